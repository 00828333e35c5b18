package dev.outrigger.internal.tinkergraph;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Constructor;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.step.map.TinkerCountGlobalStep;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerIndex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** The parts of TinkerGraph that are not public. If one is missing, attaching fails as a whole. */
final class Internals {
  static final VarHandle VERTICES = field(TinkerGraph.class, "vertices", Map.class);
  static final VarHandle EDGES = field(TinkerGraph.class, "edges", Map.class);
  static final VarHandle VERTEX_INDEX =
      field(AbstractTinkerGraph.class, "vertexIndex", AbstractTinkerIndex.class);
  static final VarHandle EDGE_INDEX =
      field(AbstractTinkerGraph.class, "edgeIndex", AbstractTinkerIndex.class);
  static final VarHandle EDGE_PROPERTIES = field(TinkerEdge.class, "properties", Map.class);
  static final VarHandle COUNTED_CLASS =
      field(TinkerCountGlobalStep.class, "elementClass", Class.class);

  private static final Constructor<?> INDEX = indexConstructor();

  private Internals() {}

  /** The index that {@code createIndex} would make. */
  @SuppressWarnings("unchecked")
  static <T extends Element> AbstractTinkerIndex<T> newIndex(TinkerGraph graph, Class<T> kind) {
    try {
      return (AbstractTinkerIndex<T>) INDEX.newInstance(graph, kind);
    } catch (ReflectiveOperationException cause) {
      throw unexpected(cause);
    }
  }

  private static VarHandle field(Class<?> owner, String name, Class<?> type) {
    try {
      return MethodHandles.privateLookupIn(owner, MethodHandles.lookup())
          .findVarHandle(owner, name, type);
    } catch (ReflectiveOperationException cause) {
      throw unexpected(cause);
    }
  }

  private static Constructor<?> indexConstructor() {
    try {
      Class<?> index = Class.forName(TinkerGraph.class.getPackageName() + ".TinkerIndex");
      Constructor<?> constructor = index.getConstructor(TinkerGraph.class, Class.class);
      constructor.setAccessible(true);
      return constructor;
    } catch (ReflectiveOperationException cause) {
      throw unexpected(cause);
    }
  }

  private static LinkageError unexpected(Exception cause) {
    return new LinkageError("this TinkerGraph's writes cannot be watched: " + cause, cause);
  }
}
