package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Rules;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;

/** TinkerGraph. Its elements are their own handles. */
final class PlainHost extends TinkerHost {
  private static final Rules RULES = tinkerRules();

  private final TinkerGraph graph;
  private final WriteWatch watch;

  PlainHost(TinkerGraph graph) {
    super(graph);
    this.graph = graph;
    this.watch = WriteWatch.acquire(graph, changes);
  }

  @Override
  public Optional<String> obstacle() {
    return watch.hasGhostEdges()
        ? Optional.of("an edge was removed from the graph but not from its vertices")
        : super.obstacle();
  }

  @Override
  public void scan(SnapshotWriter writer) {
    TinkerHelper.getVertices(graph).values().forEach(vertex -> writeVertex(writer, vertex));
    TinkerHelper.getEdges(graph).values().forEach(edge -> writeEdge(writer, edge));
  }

  /** By id, since an element may have been removed and another added under its id. */
  @Override
  public void read(ChangeLog.Changes changed, SnapshotWriter writer) {
    Map<Object, Vertex> vertices = TinkerHelper.getVertices(graph);
    Map<Object, Edge> edges = TinkerHelper.getEdges(graph);
    changed.vertices.forEach(vertex -> writeVertex(writer, vertices.get(((Vertex) vertex).id())));
    changed.edges.forEach(edge -> writeEdge(writer, edges.get(((Edge) edge).id())));
  }

  @Override
  public void readProperty(Object vertex, String key, Consumer<Object> values) {
    List<?> all = TinkerHelper.getProperties((TinkerVertex) vertex).get(key);
    for (int at = 0; all != null && at < all.size(); at++) {
      values.accept(((Property<?>) all.get(at)).value());
    }
  }

  /**
   * Only the very object will do: a detached copy, or one of another graph, behaves differently.
   */
  @Override
  public int indexOf(
      Object object, Element kind, ElementIndex index, Traversal.Admin<?, ?> traversal) {
    int found = object instanceof TinkerElement ? index.indexOf(object) : -1;
    return found >= 0 && index.get(found) == object ? found : -1;
  }

  @Override
  public void resolve(Object[] handles, Element kind, Traversal.Admin<?, ?> traversal) {}

  @Override
  public Rules rules() {
    return RULES;
  }

  @Override
  public void close() {
    watch.release(changes);
  }

  private static void writeVertex(SnapshotWriter writer, Vertex vertex) {
    if (vertex != null) {
      write(writer, vertex, vertex);
    }
  }

  private static void writeEdge(SnapshotWriter writer, Edge edge) {
    if (edge != null) {
      write(writer, edge, edge, edge.outVertex(), edge.inVertex());
    }
  }
}
