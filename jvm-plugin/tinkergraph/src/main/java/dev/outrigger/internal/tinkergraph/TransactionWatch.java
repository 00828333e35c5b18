package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.CommitHistory;
import dev.outrigger.internal.host.Fields;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;

/**
 * Logs the commits of a TinkerTransactionGraph.
 *
 * <p>Each thread's transaction keeps what it has changed and read in thread-locals, and clears them
 * when it ends. Wrappers of those see the changed elements just after a commit. They see those of a
 * rollback too, which is harmless, since only committed state is ever read. All attachments to a
 * graph share one watch; it stays in place, doing nothing, after the last has left.
 */
final class TransactionWatch {
  final List<ChangeLog> logs = new CopyOnWriteArrayList<>();

  private final AtomicLong ended = new AtomicLong();
  private final CommitHistory history = new CommitHistory();
  private final ThreadLocal<?> transactionNumber;
  private final Changed changedVertices;
  private final Changed changedEdges;
  private final Read readElements;

  /** Unset until the engine reads for this thread's transaction. */
  private final ThreadLocal<CommitHistory.Reader> reader = new ThreadLocal<>();

  /**
   * The count of {@link #ended} when this thread's transaction first read; -1 if before the watch.
   */
  private final ThreadLocal<Long> firstRead = ThreadLocal.withInitial(() -> -1L);

  private TransactionWatch(Object transaction) {
    transactionNumber = (ThreadLocal<?>) Fields.read(transaction, "txNumber");
    changedVertices = new Changed(transaction, "txChangedVertices", ChangeLog::vertex);
    changedEdges = new Changed(transaction, "txChangedEdges", ChangeLog::edge);
    readElements = new Read(transaction);
    // Only now, since other threads use them at once.
    Fields.overwrite(transaction, "txChangedVertices", changedVertices);
    Fields.overwrite(transaction, "txChangedEdges", changedEdges);
    Fields.overwrite(transaction, "txReadElements", readElements);
  }

  static synchronized TransactionWatch of(TinkerTransactionGraph graph) {
    Object local = Fields.read(graph.tx(), "txReadElements");
    return local instanceof Read ? ((Read) local).watch() : new TransactionWatch(graph.tx());
  }

  /** The engine's reads for this thread's transaction, which must be open. */
  CommitHistory.Reader reader() {
    if (reader.get() == null) {
      reader.set(history.open());
    }
    return reader.get();
  }

  boolean hasUncommittedWrites() {
    return changedVertices.get() != null || changedEdges.get() != null;
  }

  /** Whether this thread's transaction holds copies of elements that a commit may have outdated. */
  boolean hasOldReads() {
    return readElements.get() != null && firstRead.get() != ended.get();
  }

  /** Keeps its values in the thread-local that it replaces, where open transactions have theirs. */
  private abstract static class Wrapper extends ThreadLocal<Set<?>> {
    final ThreadLocal<Set<?>> own;

    @SuppressWarnings("unchecked")
    Wrapper(Object transaction, String field) {
      this.own = (ThreadLocal<Set<?>>) Fields.read(transaction, field);
    }

    @Override
    public Set<?> get() {
      return own.get();
    }
  }

  /** The containers of the vertices, or of the edges, that the transaction has changed. */
  private final class Changed extends Wrapper {
    private final BiConsumer<ChangeLog, Object> log;

    Changed(Object transaction, String field, BiConsumer<ChangeLog, Object> log) {
      super(transaction, field);
      this.log = log;
    }

    /** The host sets an empty set, and then gets it back to add to it. */
    @Override
    public void set(Set<?> empty) {
      own.set(new ChangedContainers(history, reader.get()));
    }

    @Override
    public void remove() {
      Set<?> containers = own.get();
      own.remove();
      if (containers == null) {
        return;
      }
      ended.incrementAndGet();
      logs.forEach(
          each -> containers.forEach(container -> log.accept(each, Containers.id(container))));
      if (history.isWanted()) {
        ChangedContainers.record(containers, (Long) transactionNumber.get(), history);
      }
    }
  }

  /** The containers that the transaction has read. Every commit and rollback clears these last. */
  private final class Read extends Wrapper {
    Read(Object transaction) {
      super(transaction, "txReadElements");
    }

    TransactionWatch watch() {
      return TransactionWatch.this;
    }

    @Override
    public void set(Set<?> containers) {
      own.set(containers);
      firstRead.set(ended.get());
    }

    @Override
    public void remove() {
      own.remove();
      if (reader.get() != null) {
        reader.get().close();
        reader.remove();
      }
    }
  }
}
