package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Callers;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.CommitHistory;
import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.Write;
import java.lang.invoke.VarHandle;
import java.util.AbstractSet;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.internal.InternalRelation;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.types.system.BaseKey;
import org.janusgraph.graphdb.types.vertices.JanusGraphSchemaVertex;

/**
 * Logs the commits of one JanusGraph instance, of every kind of transaction.
 *
 * <p>JanusGraph has no listener for them, but each transaction leaves the graph's set of open ones
 * after it has persisted and before its commit returns, with its changes still attached. This wraps
 * that set, and makes each transaction that enters it a {@link WatchedTransaction}. All attachments
 * share one watch; it stays after the last has left, for the transactions that are still open.
 */
final class CommitWatch extends AbstractSet<StandardJanusGraphTx> {
  private static final VarHandle OPEN = Fields.handle(StandardJanusGraph.class, "openTransactions");

  final ChangeLog changes = new ChangeLog(false);
  final OwnReads ownReads;
  final Conflicts conflicts;
  private final StandardJanusGraph graph;
  private final Set<StandardJanusGraphTx> open;
  private final AtomicLong ended = new AtomicLong();
  private final AtomicLong schemaCommits = new AtomicLong();

  private final Map<StandardJanusGraphTx, WatchedTransaction> watched = new ConcurrentHashMap<>();

  /** By the count of {@link #ended}. */
  private final RowVersions rows = new RowVersions();

  /** The count of {@link #ended} after the latest commit that took something out of the schema. */
  private volatile long schemaRemoval;

  // Guarded by this.
  private Schema schema;
  private long commitsInSchema = -1;

  private CommitWatch(StandardJanusGraph graph, Set<StandardJanusGraphTx> open) {
    this.graph = graph;
    this.open = open;
    this.ownReads = new OwnReads(graph);
    this.conflicts = new Conflicts(graph, this);
  }

  static synchronized CommitWatch of(StandardJanusGraph graph) {
    @SuppressWarnings("unchecked")
    Set<StandardJanusGraphTx> open = (Set<StandardJanusGraphTx>) OPEN.getVolatile(graph);
    if (open instanceof CommitWatch) {
      return (CommitWatch) open;
    }
    WatchedTransaction.link();
    CommitWatch watch = new CommitWatch(graph, open);
    Fields.overwrite(graph, "openTransactions", watch);
    return watch;
  }

  /** Watches the transactions from before the watch. It waits for any that is committing. */
  void watchOlderTransactions() {
    for (StandardJanusGraphTx transaction : open) {
      if (!watched.containsKey(transaction)) {
        // Its commit and its rollback hold this lock too.
        synchronized (transaction) {
          if (transaction.isOpen()) {
            watched.computeIfAbsent(
                transaction,
                older -> WatchedTransaction.install(older, changes, -1, CommitHistory.ALWAYS));
          }
        }
      }
    }
  }

  /** As this instance last committed it. Once {@link #isClosed}, it may be an earlier one. */
  synchronized Schema schema() {
    long commits = schemaCommits.get();
    if (commits != commitsInSchema) {
      try {
        schema = ownReads.runPatiently(() -> new Schema(graph));
        commitsInSchema = commits;
      } catch (IllegalStateException refused) {
        if (schema == null || !isClosed()) {
          throw refused;
        }
      }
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

  /** Whether a commit has ended since {@code transaction} began. */
  boolean isOld(StandardJanusGraphTx transaction) {
    return endedBefore(transaction) != ended.get();
  }

  /** A test of a vertex's id: whether such a commit may have changed what its row reads as. */
  Predicate<Object> writtenSince(StandardJanusGraphTx transaction) {
    long began = endedBefore(transaction);
    return id -> Math.max(schemaRemoval, rows.of(id)) > began;
  }

  @Override
  public boolean add(StandardJanusGraphTx transaction) {
    if (ownReads.isRunningOnThisThread()) {
      // JanusGraph reads the schema in transactions of its own, which take locks.
      Stores.neverWait(transaction);
      return true;
    }
    watched.put(
        transaction,
        WatchedTransaction.install(transaction, changes, ended.get(), conflicts.now()));
    return open.add(transaction);
  }

  @Override
  public boolean remove(Object ending) {
    StandardJanusGraphTx transaction = (StandardJanusGraphTx) ending;
    WatchedTransaction hooks = watched.get(transaction);
    long began = endedBefore(transaction);
    boolean isCommit = false;
    try {
      try {
        CheckedAdditions.close(transaction);
        isCommit = Writes.areCommitting(transaction);
        if (isCommit) {
          note(transaction, began);
        }
      } finally {
        if (hooks != null) {
          hooks.end(schemaRemoval > Math.max(0, began));
        }
      }
      if (isCommit && hooks == null) {
        List<Write> unseen = CommitCapture.unseen(transaction);
        changes.end(changes.begin(), unseen);
      }
      if (isCommit) {
        conflicts.record(transaction, hooks == null ? CommitHistory.ALWAYS : hooks.time);
      }
    } catch (RuntimeException | LinkageError unreadable) {
      // Nothing here may fail the user's commit.
      Problems.LOG.debug("Outrigger could not read a commit, and will scan again", unreadable);
      schemaRemoval = ended.incrementAndGet();
      changes.everything();
      conflicts.recordEverything();
    }
    watched.remove(transaction);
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

  /** How many commits had ended when it began; -1 if that is not known. */
  private long endedBefore(StandardJanusGraphTx transaction) {
    WatchedTransaction hooks = watched.get(transaction);
    return hooks == null ? -1 : hooks.endedCommits;
  }

  /** All but the writes themselves. It comes first, since a snapshot may hold those at once. */
  private void note(StandardJanusGraphTx transaction, long began) {
    // It may have written under a TTL that it had cached, and only a scan finds such deadlines.
    if (began < schemaRemoval && Stores.showsExpiry(graph)) {
      changes.everything();
    }
    long number = ended.incrementAndGet();
    List<Long> ofSchema = new ArrayList<>();
    boolean[] removesSchema = {false};
    Writes.forEach(
        transaction,
        (relation, isDeleted) -> {
          if (Writes.isOfSchema(relation)) {
            ofSchema.add(((JanusGraphSchemaVertex) relation.getVertex(0)).longId());
            removesSchema[0] |= isDeleted && !isBookkeeping(relation);
          }
          for (int end = 0; end < relation.getLen(); end++) {
            rows.note(relation.getVertex(end).id(), number);
          }
        });
    if (!ofSchema.isEmpty()) {
      noteSchemaChange(ofSchema, removesSchema[0]);
    }
  }

  /**
   * An addition to the schema replaces these: the time of a type's update, and an index's status.
   */
  private static boolean isBookkeeping(InternalRelation relation) {
    return relation.getType() == BaseKey.SchemaUpdateTime
        || relation.getType() == BaseKey.SchemaDefinitionProperty;
  }

  /**
   * After a removal a key or a label may have another name. Neither a delta nor a scan may then run
   * across the moment at which the cache of names changes.
   */
  private void noteSchemaChange(List<Long> schemaVertices, boolean isRemoval) {
    if (isRemoval) {
      changes.everything();
    }
    // JanusGraph forgets the old definitions only a little later, and a scan may come first.
    schemaVertices.forEach(graph.getSchemaCache()::expireSchemaElement);
    schemaCommits.incrementAndGet();
    if (isRemoval) {
      schemaRemoval = ended.incrementAndGet();
      changes.everything();
    }
  }
}
