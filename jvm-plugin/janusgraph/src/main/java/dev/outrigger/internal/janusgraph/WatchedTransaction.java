package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Commit;
import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.Write;
import java.lang.invoke.MethodHandle;
import java.lang.reflect.Field;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.janusgraph.diskstorage.BackendException;
import org.janusgraph.diskstorage.BackendTransaction;
import org.janusgraph.diskstorage.PermanentBackendException;
import org.janusgraph.diskstorage.StaticBuffer;
import org.janusgraph.diskstorage.indexing.IndexTransaction;
import org.janusgraph.diskstorage.keycolumnvalue.KCVMutation;
import org.janusgraph.diskstorage.keycolumnvalue.KCVSManagerProxy;
import org.janusgraph.diskstorage.keycolumnvalue.KeyColumnValueStoreManager;
import org.janusgraph.diskstorage.keycolumnvalue.StoreTransaction;
import org.janusgraph.diskstorage.keycolumnvalue.cache.CacheTransaction;
import org.janusgraph.diskstorage.locking.consistentkey.ExpectedValueCheckingTransaction;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/**
 * Stands between one transaction and the store, to see when its commit begins and whether it works.
 *
 * <p>All that a commit writes of the user's data passes {@link #mutateMany}. A commit begins in the
 * log just before the first of that, but after the wait for its locks, which takes a tenth of a
 * second by default. One that never gets there has changed no data.
 */
final class WatchedTransaction extends KCVSManagerProxy {
  private static final Field STORE = Fields.writable(CacheTransaction.class, "manager");
  private static final Field INDEXES = Fields.writable(BackendTransaction.class, "indexTx");
  private static final MethodHandle CHECK_LOCKS =
      Fields.method(ExpectedValueCheckingTransaction.class, "prepareForMutations");

  /** How many commits had ended when it began; -1 if that was before the watch. */
  final long endedCommits;

  /** When it began, for {@link Conflicts}. */
  final long time;

  private final StandardJanusGraphTx transaction;
  private final ChangeLog log;

  // Guarded by the transaction, whose commit holds its lock.
  private Commit commit;
  private List<Write> writes;
  private boolean isPersisted;

  private WatchedTransaction(
      StandardJanusGraphTx transaction, ChangeLog log, long endedCommits, long time) {
    super((KeyColumnValueStoreManager) Fields.get(STORE, cache(transaction)));
    this.transaction = transaction;
    this.log = log;
    this.endedCommits = endedCommits;
    this.time = time;
  }

  /** Fails now if the host lacks a field, and not in a user's transaction. */
  static void link() {}

  /** The transaction must be new, or else open and locked by this thread. */
  @SuppressWarnings("unchecked")
  static WatchedTransaction install(
      StandardJanusGraphTx transaction, ChangeLog log, long endedCommits, long time) {
    WatchedTransaction watched = new WatchedTransaction(transaction, log, endedCommits, time);
    BackendTransaction backend = transaction.getTxHandle();
    Map<String, IndexTransaction> own =
        (Map<String, IndexTransaction>) Fields.get(INDEXES, backend);
    Fields.set(INDEXES, backend, watched.new Indexes(own));
    Fields.set(STORE, cache(transaction), watched);
    return watched;
  }

  @Override
  public void mutateMany(Map<String, Map<StaticBuffer, KCVMutation>> mutations, StoreTransaction to)
      throws BackendException {
    if (commit == null && Writes.areCommitting(transaction)) {
      checkLocks(to);
      commit = log.begin();
      writes = commit.isWanted ? capture() : null;
    }
    super.mutateMany(mutations, to);
  }

  /**
   * For a transaction that is ending. {@code mayHaveOldNames} says that a key or a label may have
   * been renamed since it began.
   */
  void end(boolean mayHaveOldNames) {
    if (commit == null) {
      return;
    }
    List<Write> captured = writes;
    try {
      if (writes != null && (mayHaveOldNames || !isPersisted)) {
        writes = null;
        writes = CommitCapture.asUnknown(captured);
      }
    } finally {
      log.end(commit, writes);
    }
  }

  /** Now, since the elements of a transaction that has ended would open another. */
  private List<Write> capture() {
    try {
      return new CommitCapture(transaction).writes();
    } catch (RuntimeException | LinkageError unreadable) {
      // Nothing here may fail the user's commit.
      Problems.LOG.debug("Outrigger could not read a commit, and will scan again", unreadable);
      return null;
    }
  }

  /** What the store's own manager does first. It does so only once. */
  private static void checkLocks(StoreTransaction transaction) throws BackendException {
    try {
      if (transaction instanceof ExpectedValueCheckingTransaction) {
        CHECK_LOCKS.invoke(transaction);
      }
    } catch (BackendException | RuntimeException | Error refused) {
      throw refused;
    } catch (Throwable undeclared) {
      throw new PermanentBackendException(undeclared);
    }
  }

  private static StoreTransaction cache(StandardJanusGraphTx transaction) {
    return transaction.getTxHandle().getStoreTransaction();
  }

  /**
   * A transaction does not keep its outcome. But {@code commitIndexes()} follows just when the
   * store has committed, and nothing else lists these entries.
   */
  private final class Indexes extends HashMap<String, IndexTransaction> {
    private static final long serialVersionUID = 1L;

    Indexes(Map<String, IndexTransaction> own) {
      super(own);
    }

    @Override
    public Set<Map.Entry<String, IndexTransaction>> entrySet() {
      isPersisted = true;
      return super.entrySet();
    }
  }
}
