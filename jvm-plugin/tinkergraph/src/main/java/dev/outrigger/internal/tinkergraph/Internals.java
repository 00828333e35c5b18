package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Constructor;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.step.map.TinkerCountGlobalStep;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerIndex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertexProperty;

/** The parts of TinkerGraph that are not public. If one is missing, attaching fails as a whole. */
final class Internals {
  static final VarHandle VERTICES = Fields.handle(TinkerGraph.class, "vertices");
  static final VarHandle EDGES = Fields.handle(TinkerGraph.class, "edges");
  static final VarHandle VERTEX_INDEX = Fields.handle(AbstractTinkerGraph.class, "vertexIndex");
  static final VarHandle EDGE_INDEX = Fields.handle(AbstractTinkerGraph.class, "edgeIndex");
  static final VarHandle EDGE_PROPERTIES = Fields.handle(TinkerEdge.class, "properties");
  static final VarHandle META_PROPERTIES = Fields.handle(TinkerVertexProperty.class, "properties");
  static final VarHandle OUT_EDGES = Fields.handle(TinkerVertex.class, "outEdges");
  static final VarHandle IN_EDGES = Fields.handle(TinkerVertex.class, "inEdges");
  static final VarHandle COUNTED_CLASS = Fields.handle(TinkerCountGlobalStep.class, "elementClass");

  private static final Constructor<?> INDEX = indexConstructor();

  private Internals() {}

  /** The index that {@code createIndex} would make. */
  @SuppressWarnings("unchecked")
  static <T extends Element> AbstractTinkerIndex<T> newIndex(TinkerGraph graph, Class<T> kind) {
    try {
      return (AbstractTinkerIndex<T>) INDEX.newInstance(graph, kind);
    } catch (ReflectiveOperationException cause) {
      throw Fields.missing(cause);
    }
  }

  private static Constructor<?> indexConstructor() {
    try {
      Class<?> index = Fields.sibling(TinkerGraph.class, "TinkerIndex");
      Constructor<?> constructor = index.getConstructor(TinkerGraph.class, Class.class);
      constructor.setAccessible(true);
      return constructor;
    } catch (ReflectiveOperationException cause) {
      throw Fields.missing(cause);
    }
  }
}
