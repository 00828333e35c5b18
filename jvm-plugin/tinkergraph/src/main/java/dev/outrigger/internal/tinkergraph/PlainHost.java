package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Readers;
import java.util.List;
import java.util.Map;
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
  private static final Readers READERS = tinkerReaders();

  private final TinkerGraph graph;
  private final WriteWatch watch;

  PlainHost(TinkerGraph graph) {
    super(graph);
    this.graph = graph;
    this.watch = WriteWatch.acquire(graph, changes);
  }

  @Override
  public void scan(SnapshotWriter writer) {
    Adjacency adjacency = new Adjacency(graph, writer);
    for (Vertex vertex : TinkerHelper.getVertices(graph).values()) {
      writeVertex(writer, vertex);
      adjacency.count(vertex);
    }
    for (Edge edge : TinkerHelper.getEdges(graph).values()) {
      writeEdge(writer, edge);
      adjacency.count(edge);
    }
    adjacency.finish();
  }

  /** By id, since an element may have been removed and another added under its id. */
  @Override
  public void read(ChangeLog.Changes changed, SnapshotWriter writer) {
    Map<Object, Vertex> vertices = TinkerHelper.getVertices(graph);
    Map<Object, Edge> edges = TinkerHelper.getEdges(graph);
    changed.vertices.forEach(vertex -> writeVertex(writer, vertices.get(((Vertex) vertex).id())));
    Adjacency adjacency = new Adjacency(graph, writer);
    for (Object handle : changed.edges) {
      Edge edge = edges.get(((Edge) handle).id());
      if (edge != null) {
        writeEdge(writer, edge);
        adjacency.checkEnds(edge);
      }
    }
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
  public Readers readers() {
    return READERS;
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
    write(writer, edge, edge, edge.outVertex(), edge.inVertex());
  }
}
