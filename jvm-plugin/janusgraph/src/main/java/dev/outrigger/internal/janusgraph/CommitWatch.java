package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Callers;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.CommitHistory;
import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
import java.util.AbstractSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.internal.InternalRelation;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.types.system.BaseRelationType;
import org.janusgraph.graphdb.types.vertices.JanusGraphSchemaVertex;

/**
 * Logs the commits of one JanusGraph instance, of every kind of transaction.
 *
 * <p>JanusGraph has no listener for them, but each transaction leaves the graph's set of open ones
 * after it has persisted and before its commit returns, with its changes still attached. This wraps
 * that set. All attachments share one watch; it stays after the last has left, for the transactions
 * that are still open.
 */
final class CommitWatch extends AbstractSet<StandardJanusGraphTx> {
  private static final VarHandle OPEN = Fields.handle(StandardJanusGraph.class, "openTransactions");
  private static final VarHandle STARTED = Fields.handle(StandardJanusGraph.class, "txCounter");

  /** When a transaction began. */
  private static final class Start {
    /** For one from before the watch. */
    static final Start UNKNOWN = new Start(-1, CommitHistory.ALWAYS);

    final long endedCommits;
    final long time;

    Start(long endedCommits, long time) {
      this.endedCommits = endedCommits;
      this.time = time;
    }
  }

  final List<ChangeLog> logs = new CopyOnWriteArrayList<>();

  final OwnReads ownReads = new OwnReads();
  final Conflicts conflicts;
  private final StandardJanusGraph graph;
  private final Set<StandardJanusGraphTx> open;
  private final AtomicLong started;
  private final AtomicLong ended = new AtomicLong();
  private final AtomicLong schemaCommits = new AtomicLong();

  private final Map<StandardJanusGraphTx, Start> starts = new ConcurrentHashMap<>();

  /** The count of {@link #ended} after the latest commit that took something out of the schema. */
  private volatile long schemaRemoval;

  // Guarded by this.
  private Schema schema;
  private long commitsInSchema = -1;

  private CommitWatch(StandardJanusGraph graph, Set<StandardJanusGraphTx> open) {
    this.graph = graph;
    this.open = open;
    this.started = (AtomicLong) STARTED.get(graph);
    this.conflicts = new Conflicts(graph, this);
  }

  static synchronized CommitWatch of(StandardJanusGraph graph) {
    @SuppressWarnings("unchecked")
    Set<StandardJanusGraphTx> open = (Set<StandardJanusGraphTx>) OPEN.getVolatile(graph);
    if (open instanceof CommitWatch) {
      return (CommitWatch) open;
    }
    CommitWatch watch = new CommitWatch(graph, open);
    Fields.overwrite(graph, "openTransactions", watch);
    return watch;
  }

  /** Rises as a commit starts, before anything is persisted. */
  long startedCommits() {
    return started.get();
  }

  /** As this instance last committed it. */
  synchronized Schema schema() {
    long commits = schemaCommits.get();
    if (commits != commitsInSchema) {
      schema = ownReads.runPatiently(() -> new Schema(graph));
      commitsInSchema = commits;
    }
    return schema;
  }

  Set<StandardJanusGraphTx> openTransactions() {
    return open;
  }

  /** Whether the graph is closed, or is being closed. */
  boolean isClosed() {
    return graph.isClosed() || ownReads.isStopped();
  }

  boolean isCommitting() {
    return open.stream().anyMatch(Writes::areCommitting);
  }

  /** Whether a commit has ended since {@code transaction} began. */
  boolean isOld(StandardJanusGraphTx transaction) {
    return starts.getOrDefault(transaction, Start.UNKNOWN).endedCommits != ended.get();
  }

  @Override
  public boolean add(StandardJanusGraphTx transaction) {
    if (ownReads.isRunningOnThisThread()) {
      // JanusGraph reads the schema in transactions of its own, which take locks.
      Stores.neverWait(transaction);
      return true;
    }
    starts.put(transaction, new Start(ended.get(), conflicts.now()));
    return open.add(transaction);
  }

  @Override
  public boolean remove(Object ending) {
    StandardJanusGraphTx transaction = (StandardJanusGraphTx) ending;
    try {
      CheckedAdditions.close(transaction);
      if (Writes.areCommitting(transaction)) {
        log(transaction, starts.getOrDefault(transaction, Start.UNKNOWN));
      }
    } catch (RuntimeException | LinkageError unreadable) {
      // Nothing here may fail the user's commit.
      Problems.LOG.debug("Outrigger could not read a commit, and will scan again", unreadable);
      logs.forEach(ChangeLog::everything);
      conflicts.recordEverything();
    }
    starts.remove(transaction);
    return open.remove(transaction);
  }

  @Override
  public Iterator<StandardJanusGraphTx> iterator() {
    if (Callers.isCalledBy(StandardJanusGraph.class.getName(), "closeInternal")) {
      ownReads.stop();
    }
    return open.iterator();
  }

  @Override
  public int size() {
    return open.size();
  }

  private void log(StandardJanusGraphTx transaction, Start start) {
    ended.incrementAndGet();
    // It may have written under a TTL that it had cached, and only a scan finds such deadlines.
    boolean mayHaveOldTtl = start.endedCommits < schemaRemoval && Stores.showsExpiry(graph);
    Writes.forEach(transaction, this::noteSchemaChange);
    for (ChangeLog log : logs) {
      log.touch();
      if (mayHaveOldTtl) {
        log.everything();
      }
      Writes.forEach(transaction, (relation, isDeleted) -> log(log, relation, isDeleted));
    }
    conflicts.record(transaction, start.time);
  }

  private void noteSchemaChange(InternalRelation relation, boolean isDeleted) {
    if (relation.getVertex(0) instanceof JanusGraphSchemaVertex) {
      // JanusGraph forgets the old definition only a little later, and a scan may come first.
      graph
          .getSchemaCache()
          .expireSchemaElement(((JanusGraphSchemaVertex) relation.getVertex(0)).longId());
      schemaCommits.incrementAndGet();
      if (isDeleted) {
        schemaRemoval = ended.get();
      }
    }
  }

  private static void log(ChangeLog log, InternalRelation relation, boolean isDeleted) {
    if (relation.getVertex(0) instanceof JanusGraphSchemaVertex) {
      if (isDeleted) {
        // A label or a key may have been renamed.
        log.everything();
      }
    } else if (log.isEverything()) {
      return;
    } else if (relation.isProperty() || relation.getType() instanceof BaseRelationType) {
      log.vertex(relation.getVertex(0).id());
    } else {
      log.edge(relation.id());
    }
  }
}
