package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Write;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Readers;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;

/** TinkerGraph. Its elements are their own handles. */
final class PlainHost extends TinkerHost {
  private static final Readers READERS = tinkerReaders();

  private final TinkerGraph graph;
  private final WriteWatch watch;

  /** Used by one scan at a time. */
  private volatile boolean hasScanned;

  PlainHost(TinkerGraph graph) {
    super(graph);
    this.graph = graph;
    this.watch = WriteWatch.acquire(graph);
  }

  @Override
  public ChangeLog changes() {
    return watch.changes;
  }

  @Override
  public boolean hasCommits() {
    return false;
  }

  @Override
  public ReadBack scan(SnapshotWriter writer) {
    if (!hasScanned) {
      TinkerHelper.getVertices(graph).values().forEach(PropertyWatch::installOnAll);
      hasScanned = true;
    }
    Adjacency adjacency = new Adjacency(graph, writer);
    RecentIds vertexIds = new RecentIds();
    for (Vertex vertex : TinkerHelper.getVertices(graph).values()) {
      if (vertexIds.add(vertex.id())) {
        watch.renew(vertex);
        Elements.writeProperties(vertex, writer.vertex(vertex, vertex.id(), vertex.label()));
        adjacency.count(vertex);
      }
    }
    RecentIds edgeIds = new RecentIds();
    for (Edge edge : TinkerHelper.getEdges(graph).values()) {
      if (edgeIds.add(edge.id())) {
        Elements.writeProperties(
            edge, writer.edge(edge, edge.id(), edge.label(), edge.outVertex(), edge.inVertex()));
        adjacency.count(edge);
      }
    }
    adjacency.finish();
    return unknown -> unknown.stream().map(this::readBack).collect(Collectors.toList());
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
    watch.release();
  }

  private Write readBack(Write unknown) {
    if (unknown.kind == Write.Kind.EDGE) {
      return watch.cells.edge((Edge) unknown.handle);
    }
    Vertex named = (Vertex) unknown.handle;
    Vertex vertex = watch.cells.live(named);
    if (vertex != null) {
      watch.renew(vertex);
    }
    if (unknown.kind != Write.Kind.PROPERTY) {
      return watch.cells.vertex(named, false);
    }
    List<?> values = vertex == null ? List.of() : Elements.valuesOf(vertex, unknown.name);
    return PlainCells.property(named, unknown.name, values);
  }
}
