package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.PropertyWriter;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Readers;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertexProperty;

/** TinkerGraph. Its elements are their own handles. */
final class PlainHost extends TinkerHost {
  private static final Readers READERS = tinkerReaders();

  private final TinkerGraph graph;
  private final WriteWatch watch;

  /** Used by the one thread that scans and reads. */
  private boolean hasScanned;

  PlainHost(TinkerGraph graph) {
    super(graph);
    this.graph = graph;
    this.watch = WriteWatch.acquire(graph, changes);
  }

  @Override
  public void scan(SnapshotWriter writer) {
    if (!hasScanned) {
      TinkerHelper.getVertices(graph).values().forEach(PropertyWatch::installOnAll);
      hasScanned = true;
    }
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
  public void readProperty(Object vertex, String key, PropertyWriter writer) {
    List<?> values = TinkerHelper.getProperties((TinkerVertex) vertex).get(key);
    if (values != null) {
      writeWatched(writer, (Vertex) vertex, key, values);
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

  @SuppressWarnings("rawtypes") // TinkerGraph keeps raw vertex properties.
  private void writeVertex(SnapshotWriter writer, Vertex vertex) {
    if (vertex != null) {
      PropertyWriter ofVertex = writer.vertex(vertex, vertex.id(), vertex.label());
      TinkerHelper.getProperties((TinkerVertex) vertex)
          .forEach((key, values) -> writeWatched(ofVertex, vertex, key, values));
    }
  }

  /**
   * A watch that is missing here was lost in a race with a write, so the key is read again later.
   */
  private void writeWatched(PropertyWriter writer, Vertex vertex, String key, List<?> values) {
    boolean wasMissing = PropertyWatch.installOnList(vertex, key, values);
    for (Object each : values.toArray()) {
      // The copy holds a null only in a race with a removal, which is then logged.
      if (each != null) {
        wasMissing |= PropertyWatch.installOn((TinkerVertexProperty<?>) each);
        writeValue(writer, key, (TinkerVertexProperty<?>) each);
      }
    }
    if (wasMissing) {
      watch.wrote(vertex, key);
    }
  }

  private static void writeEdge(SnapshotWriter writer, Edge edge) {
    write(writer, edge, edge, edge.outVertex(), edge.inVertex());
  }
}
