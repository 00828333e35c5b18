package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
import java.util.AbstractSet;
import java.util.Collection;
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
import org.janusgraph.graphdb.transaction.addedrelations.AddedRelationsContainer;
import org.janusgraph.graphdb.types.system.BaseRelationType;
import org.janusgraph.graphdb.types.vertices.JanusGraphSchemaVertex;

/**
 * Logs the commits of one JanusGraph instance, of every kind of transaction.
 *
 * <p>JanusGraph has no listener for them, but each transaction leaves the graph's set of open ones
 * after it has persisted and before its commit returns, with its changes still attached. This wraps
 * that set. All attachments share one watch; it stays, doing nothing, after the last has left.
 */
final class CommitWatch extends AbstractSet<StandardJanusGraphTx> {
  private static final VarHandle OPEN = Fields.handle(StandardJanusGraph.class, "openTransactions");
  private static final VarHandle STARTED = Fields.handle(StandardJanusGraph.class, "txCounter");
  private static final VarHandle ADDED =
      Fields.handle(StandardJanusGraphTx.class, "addedRelations");
  private static final VarHandle DELETED =
      Fields.handle(StandardJanusGraphTx.class, "deletedRelations");

  final List<ChangeLog> logs = new CopyOnWriteArrayList<>();

  private final StandardJanusGraph graph;
  private final Set<StandardJanusGraphTx> open;
  private final AtomicLong started;
  private final AtomicLong ended = new AtomicLong();
  private final AtomicLong schemaCommits = new AtomicLong();

  /** The count of {@link #ended} when each began. One from before the watch has no entry. */
  private final Map<StandardJanusGraphTx, Long> beganAt = new ConcurrentHashMap<>();

  private CommitWatch(StandardJanusGraph graph, Set<StandardJanusGraphTx> open) {
    this.graph = graph;
    this.open = open;
    this.started = (AtomicLong) STARTED.get(graph);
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

  long schemaCommits() {
    return schemaCommits.get();
  }

  boolean isCommitting() {
    return open.stream().anyMatch(CommitWatch::hasBegunToCommit);
  }

  /** Whether a commit has ended since {@code transaction} began. */
  boolean isOld(StandardJanusGraphTx transaction) {
    return beganAt.getOrDefault(transaction, -1L) != ended.get();
  }

  @Override
  public boolean add(StandardJanusGraphTx transaction) {
    beganAt.put(transaction, ended.get());
    return open.add(transaction);
  }

  @Override
  public boolean remove(Object ending) {
    try {
      if (hasBegunToCommit((StandardJanusGraphTx) ending)) {
        ended.incrementAndGet();
        log((StandardJanusGraphTx) ending);
      }
    } catch (RuntimeException | LinkageError unreadable) {
      // Nothing here may fail the user's commit.
      Problems.LOG.debug("Outrigger could not read a commit, and will scan again", unreadable);
      logs.forEach(ChangeLog::everything);
    }
    beganAt.remove(ending);
    return open.remove(ending);
  }

  @Override
  public Iterator<StandardJanusGraphTx> iterator() {
    return open.iterator();
  }

  @Override
  public int size() {
    return open.size();
  }

  /** A commit stamps its time first. One that then fails may have persisted some of its writes. */
  private static boolean hasBegunToCommit(StandardJanusGraphTx transaction) {
    return transaction.getConfiguration().hasCommitTime() && transaction.hasModifications();
  }

  private void log(StandardJanusGraphTx transaction) {
    @SuppressWarnings("unchecked")
    Collection<InternalRelation> deleted =
        ((Map<Long, InternalRelation>) DELETED.get(transaction)).values();
    for (ChangeLog log : logs) {
      log.touch();
      ((AddedRelationsContainer) ADDED.get(transaction))
          .getAllUnsafe()
          .forEach(relation -> log(log, relation, false));
      deleted.forEach(relation -> log(log, relation, true));
    }
  }

  private void log(ChangeLog log, InternalRelation relation, boolean isDeleted) {
    if (relation.getVertex(0) instanceof JanusGraphSchemaVertex) {
      // JanusGraph forgets the old definition only a little later, and a scan may come first.
      graph
          .getSchemaCache()
          .expireSchemaElement(((JanusGraphSchemaVertex) relation.getVertex(0)).longId());
      schemaCommits.incrementAndGet();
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
