package dev.outrigger.internal.janusgraph;

import com.github.benmanes.caffeine.cache.Cache;
import dev.outrigger.internal.engine.RelationId;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.Database;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Readers;
import java.lang.invoke.VarHandle;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.attribute.Text;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.internal.InternalElement;
import org.janusgraph.graphdb.management.ConfigurationManagementGraph;
import org.janusgraph.graphdb.tinkerpop.optimize.JanusGraphTraversalUtil;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphMultiQueryStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphStep;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.transaction.vertexcache.CaffeineVertexCache;
import org.janusgraph.graphdb.types.vertices.JanusGraphSchemaVertex;
import org.janusgraph.graphdb.vertices.CacheVertex;

/** JanusGraph. Elements belong to a transaction, so handles are ids. */
final class JanusGraphHost implements Host {
  /** A guess, as a multiple of what a traverser costs TinkerGraph. */
  private static final double TRAVERSER_COST = 10;

  private static final VarHandle VERTEX_CACHE =
      Fields.handle(StandardJanusGraphTx.class, "vertexCache");
  private static final VarHandle CACHED_VERTICES =
      Fields.handle(CaffeineVertexCache.class, "cache");
  private static final VarHandle CACHED_RELATIONS = Fields.handle(CacheVertex.class, "queryCache");

  private final StandardJanusGraph graph;
  private final ChangeLog changes;
  private final CommitWatch watch;
  private final UnseenWrites unseen;

  /** Turns true once a cell that the latest scan read has expired. */
  private final AtomicReference<BooleanSupplier> expiry = new AtomicReference<>(Stores.NO_EXPIRY);

  private JanusGraphHost(StandardJanusGraph graph) {
    this.graph = graph;
    this.watch = CommitWatch.of(graph);
    this.changes = watch.changes;
    this.unseen = new UnseenWrites(graph, watch, changes);
  }

  static Host open(Graph graph) {
    return new JanusGraphHost((StandardJanusGraph) graph);
  }

  static Graph database(Graph graph) {
    return graph instanceof StandardJanusGraphTx
        ? ((StandardJanusGraphTx) graph).getGraph()
        : graph;
  }

  /** ConfiguredGraphFactory keeps its own records in a graph. */
  static boolean holdsUserData(Graph graph) {
    StandardJanusGraph janusGraph = (StandardJanusGraph) graph;
    return janusGraph.isOpen()
        && !ConfigurationManagementGraph.class
            .getSimpleName()
            .equalsIgnoreCase(janusGraph.getGraphName());
  }

  static StandardJanusGraphTx transaction(Traversal.Admin<?, ?> traversal) {
    return (StandardJanusGraphTx) JanusGraphTraversalUtil.getTx(traversal);
  }

  @Override
  public ChangeLog changes() {
    return changes;
  }

  @Override
  public long version() {
    BooleanSupplier hasExpired = expiry.get();
    if (hasExpired.getAsBoolean()) {
      changes.everything();
      expiry.compareAndSet(hasExpired, Stores.NO_EXPIRY);
    }
    return changes.version();
  }

  @Override
  public Optional<String> obstacle() {
    String partitioned = watch.isClosed() ? null : watch.schema().partitioned;
    // Asked again, since closing may have kept the schema from being read.
    if (watch.isClosed()) {
      return Optional.of("the graph is closed");
    }
    return Optional.ofNullable(partitioned)
        .map(label -> "the vertex label '" + label + "' is partitioned");
  }

  @Override
  public Optional<String> unseenWrites() {
    return watch.isClosed() ? Optional.empty() : unseen.find();
  }

  @Override
  public Optional<String> privateView(Traversal.Admin<?, ?> traversal) {
    StandardJanusGraphTx transaction = transaction(traversal);
    if (transaction.hasModifications()) {
      return Optional.of(UNCOMMITTED);
    }
    return watch.isOld(transaction) && hasCachedReads(transaction, watch.writtenSince(transaction))
        ? Optional.of(OLD_READS)
        : Optional.empty();
  }

  @Override
  public Optional<String> needsEveryWrite(Traversal.Admin<?, ?> traversal, ReadSet reads) {
    return watch
        .conflicts
        .lockedAmong(reads, transaction(traversal))
        .map(
            name ->
                "'"
                    + name
                    + "' has a lock, and a stale read could lose an update; use a read-only transaction");
  }

  @Override
  public <T> T readInTransaction(
      Traversal.Admin<?, ?> traversal, ReadSet reads, Supplier<T> takeSnapshot) {
    return watch.conflicts.read(transaction(traversal), reads, takeSnapshot);
  }

  @Override
  public boolean isClosed() {
    return watch.isClosed();
  }

  @Override
  public ReadBack scan(SnapshotWriter writer) {
    watch.watchOlderTransactions();
    Scanner scanner = new Scanner(graph, watch.ownReads, writer);
    BooleanSupplier next = scanner.nextExpiry();
    // The snapshot that still answers may hold a cell that has expired since it was last asked.
    if (expiry.getAndSet(next).getAsBoolean()) {
      changes.everything();
    }
    return scanner.everything();
  }

  @Override
  public int indexOf(
      Object object, Element kind, ElementIndex index, Traversal.Admin<?, ?> traversal) {
    boolean isOfKind =
        kind == Element.ELEMENT_VERTEX ? object instanceof Vertex : object instanceof Edge;
    boolean isOwn =
        isOfKind
            && object instanceof InternalElement
            && ((InternalElement) object).tx() == transaction(traversal);
    return isOwn ? index.indexOf(((InternalElement) object).id()) : -1;
  }

  /**
   * A vertex costs no read until something is asked of it, as after one of JanusGraph's own hops.
   */
  @Override
  public void resolve(Object[] handles, Element kind, Traversal.Admin<?, ?> traversal) {
    StandardJanusGraphTx transaction = transaction(traversal);
    if (kind == Element.ELEMENT_EDGE) {
      Edges.resolve(handles, transaction);
      return;
    }
    for (int row = 0; row < handles.length; row++) {
      handles[row] = transaction.getInternalVertex(handles[row]);
    }
  }

  @Override
  public boolean isRemoved(Object element) {
    return ((InternalElement) element).isRemoved();
  }

  @Override
  public Object edgeId(RelationId id, Snapshot snapshot) {
    return EdgeIds.find(id.number, snapshot);
  }

  @Override
  public Collection<?> withEdgeIds(Collection<?> values, boolean areIds, Snapshot snapshot) {
    return EdgeIds.among(values, areIds, snapshot);
  }

  @Override
  public boolean isStringTest(Object test) {
    return test instanceof Text;
  }

  @Override
  public Database database() {
    return Database.DATABASE_JANUSGRAPH;
  }

  @Override
  public Readers readers() {
    return JanusGraphSteps.READERS;
  }

  @Override
  public boolean isLookup(Step<?, ?> step) {
    return JanusGraphSteps.isLookup(step);
  }

  @Override
  public List<HasContainer> foldedFilters(GraphStep<?, ?> step) {
    return step instanceof JanusGraphStep
        ? ((JanusGraphStep<?, ?>) step).getHasContainers()
        : List.of();
  }

  @Override
  public boolean hasFoldedSort(Step<?, ?> step) {
    return JanusGraphSteps.hasFoldedSort(step);
  }

  @Override
  public boolean passesOn(Step<?, ?> step) {
    return step instanceof JanusGraphMultiQueryStep;
  }

  @Override
  public double traverserCost() {
    return TRAVERSER_COST;
  }

  @Override
  public void close() {}

  /**
   * Whether the host would answer from the transaction's cache, and not from the store, for one of
   * these vertices.
   */
  private static boolean hasCachedReads(StandardJanusGraphTx transaction, Predicate<Object> ids) {
    Object cache = VERTEX_CACHE.get(transaction);
    if (!(cache instanceof CaffeineVertexCache)) {
      return true;
    }
    for (Object vertex :
        ((Cache<?, ?>) CACHED_VERTICES.get((CaffeineVertexCache) cache)).asMap().values()) {
      boolean isData = vertex instanceof CacheVertex && !(vertex instanceof JanusGraphSchemaVertex);
      if (isData
          && ids.test(((CacheVertex) vertex).id())
          && !((Map<?, ?>) CACHED_RELATIONS.get((CacheVertex) vertex)).isEmpty()) {
        return true;
      }
    }
    return false;
  }
}
