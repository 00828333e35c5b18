package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.host.Write;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Readers;
import dev.outrigger.internal.translate.StandardReaders;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;

/** TinkerTransactionGraph. Each transaction has its own copies of elements, so handles are ids. */
final class TransactionalHost extends TinkerHost {
  private static final long LOCK_POLL_NANOS = 50_000;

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
    this.variables = graph.variables();
  }

  @Override
  public ChangeLog changes() {
    return watch.changes;
  }

  /** clear() passes no hook. It drops the graph's variables first, and then empties its maps. */
  @Override
  public synchronized long version() {
    boolean hasElements = !vertices.isEmpty() || !edges.isEmpty();
    if (variables != graph.variables() || hadElements && !hasElements) {
      variables = graph.variables();
      watch.changes.everything();
    }
    hadElements = hasElements;
    return watch.changes.version();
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
  public ReadBack scan(SnapshotWriter writer) {
    forEachCommitted(
        vertices,
        vertex ->
            Elements.writeProperties(
                (Vertex) vertex, writer.vertex(vertex.id(), vertex.id(), vertex.label())));
    forEachCommitted(edges, edge -> writeEdge((TinkerEdge) edge, writer));
    return unknown -> unknown.stream().map(this::readBack).collect(Collectors.toList());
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
  public void close() {}

  private Object element(Object id, Element kind) {
    return kind == Element.ELEMENT_VERTEX ? graph.vertex(id) : graph.edge(id);
  }

  private Write readBack(Write unknown) {
    Object container = (unknown.kind == Write.Kind.EDGE ? edges : vertices).get(unknown.handle);
    TinkerElement element = container == null ? null : Containers.committed(container);
    return CommittedElements.whole(unknown.kind, unknown.handle, element);
  }

  private static void writeEdge(TinkerEdge edge, SnapshotWriter writer) {
    Object source = CommittedElements.SOURCE.get(edge);
    Object target = CommittedElements.TARGET.get(edge);
    Elements.writeProperties(edge, writer.edge(edge.id(), edge.id(), edge.label(), source, target));
  }

  /**
   * A commit that began before the watch enters the log only as it ends. It holds its locks until
   * then, so waiting for those keeps half of it from passing for a whole.
   */
  private static void forEachCommitted(Map<?, ?> containers, Consumer<TinkerElement> action) {
    RecentIds ids = new RecentIds();
    for (Object container : containers.values()) {
      TinkerElement element = Containers.committed(container);
      while (Containers.isLocked(container)) {
        LockSupport.parkNanos(LOCK_POLL_NANOS);
      }
      if (element != null && ids.add(element.id())) {
        action.accept(element);
      }
    }
  }
}
