package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.PropertyWriter;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Readers;
import dev.outrigger.internal.translate.StandardReaders;
import java.lang.invoke.VarHandle;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertexProperty;

/** TinkerTransactionGraph. Each transaction has its own copies of elements, so handles are ids. */
final class TransactionalHost extends TinkerHost {
  private static final VarHandle SOURCE = Fields.handle(TinkerEdge.class, "outVertexId");
  private static final VarHandle TARGET = Fields.handle(TinkerEdge.class, "inVertexId");

  private static final Readers READERS =
      tinkerReaders()
          .with(
              VertexStep.class,
              (step, out) -> {
                StandardReaders.hop(step, out);
                StandardReaders.expectDistinct(step.getEdgeLabels());
              });

  private final TinkerTransactionGraph graph;
  private final TransactionWatch watch;
  private final Map<?, ?> vertices;
  private final Map<?, ?> edges;

  // Guarded by this.
  private Graph.Variables variables;
  private boolean hadElements;

  TransactionalHost(TinkerTransactionGraph graph) {
    super(graph);
    this.graph = graph;
    this.vertices = (Map<?, ?>) Fields.handle(TinkerTransactionGraph.class, "vertices").get(graph);
    this.edges = (Map<?, ?>) Fields.handle(TinkerTransactionGraph.class, "edges").get(graph);
    this.watch = TransactionWatch.of(graph);
    watch.logs.add(changes);
  }

  /** clear() passes no hook. It drops the graph's variables first, and then empties its maps. */
  @Override
  public synchronized long version() {
    boolean hasElements = !vertices.isEmpty() || !edges.isEmpty();
    if (variables != graph.variables() || hadElements && !hasElements) {
      variables = graph.variables();
      changes.everything();
    }
    hadElements = hasElements;
    return changes.version();
  }

  @Override
  public Optional<String> privateView(Traversal.Admin<?, ?> traversal) {
    if (watch.hasUncommittedWrites()) {
      return Optional.of(UNCOMMITTED);
    }
    return watch.hasOldReads() ? Optional.of(OLD_READS) : Optional.empty();
  }

  @Override
  public <T> T readInTransaction(
      Traversal.Admin<?, ?> traversal, ReadSet reads, Supplier<T> takeSnapshot) {
    if (!reads.reachesVertices && reads.edgeLabels.isEmpty()) {
      return takeSnapshot.get();
    }
    // As the host's own read would. Whoever ends transactions looks only for open ones.
    graph.tx().readWrite();
    return watch.reader().read(reads, takeSnapshot);
  }

  @Override
  public void scan(SnapshotWriter writer) {
    vertices.values().forEach(container -> writeVertex(writer, container));
    edges.values().forEach(container -> writeEdge(writer, container));
  }

  @Override
  public void read(ChangeLog.Changes changed, SnapshotWriter writer) {
    changed.vertices.forEach(id -> writeVertex(writer, vertices.get(id)));
    changed.edges.forEach(id -> writeEdge(writer, edges.get(id)));
  }

  /** Only this transaction's own copy will do; one from an earlier transaction may be outdated. */
  @Override
  public int indexOf(
      Object object, Element kind, ElementIndex index, Traversal.Admin<?, ?> traversal) {
    if (!(object instanceof TinkerElement) || ((TinkerElement) object).graph() != graph) {
      return -1;
    }
    Object id = ((TinkerElement) object).id();
    return element(id, kind) == object ? index.indexOf(id) : -1;
  }

  @Override
  public void resolve(Object[] handles, Element kind, Traversal.Admin<?, ?> traversal) {
    graph.tx().readWrite();
    for (int row = 0; row < handles.length; row++) {
      handles[row] = element(handles[row], kind);
    }
  }

  @Override
  public Readers readers() {
    return READERS;
  }

  @Override
  public void close() {
    watch.logs.remove(changes);
  }

  private Object element(Object id, Element kind) {
    return kind == Element.ELEMENT_VERTEX ? graph.vertex(id) : graph.edge(id);
  }

  @SuppressWarnings("rawtypes") // TinkerGraph keeps raw vertex properties.
  private void writeVertex(SnapshotWriter writer, Object container) {
    Vertex vertex = (Vertex) committed(container, changes::vertex);
    if (vertex != null) {
      PropertyWriter ofVertex = writer.vertex(vertex.id(), vertex.id(), vertex.label());
      TinkerHelper.getProperties((TinkerVertex) vertex)
          .forEach(
              (key, values) ->
                  values.forEach(
                      each -> writeValue(ofVertex, key, (TinkerVertexProperty<?>) each)));
    }
  }

  private void writeEdge(SnapshotWriter writer, Object container) {
    TinkerEdge edge = (TinkerEdge) committed(container, changes::edge);
    if (edge != null) {
      write(writer, edge.id(), edge, SOURCE.get(edge), TARGET.get(edge));
    }
  }

  /**
   * A commit that holds the container may not have been logged yet. So it is logged here, which
   * keeps half a commit from passing for a whole.
   */
  private static TinkerElement committed(Object container, Consumer<Object> log) {
    if (container == null) {
      return null;
    }
    TinkerElement element = Containers.committed(container);
    if (Containers.isLocked(container)) {
      log.accept(Containers.id(container));
    }
    return element;
  }
}
