package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.CommitHistory;
import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.Write;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;

/**
 * Logs the commits of a TinkerTransactionGraph.
 *
 * <p>Each thread's transaction keeps what it has changed and read in thread-locals, and clears them
 * when it ends. Wrappers of those give it {@link ChangedContainers}, and end its {@link
 * CommitCapture}. All attachments to a graph share one watch; it stays in place, doing nothing,
 * after the last has left.
 */
final class TransactionWatch {
  final ChangeLog changes = new ChangeLog(true);

  private final AtomicLong ended = new AtomicLong();
  private final CommitHistory history = new CommitHistory();
  private final ThreadLocal<?> transactionNumber;
  private final Changed changedVertices;
  private final Changed changedEdges;
  private final Read readElements;

  /** Unset until the engine reads for this thread's transaction. */
  private final ThreadLocal<CommitHistory.Reader> reader = new ThreadLocal<>();

  /**
   * The count of {@link #ended} when the copies of this thread's transaction were last known to be
   * current; -1 if never.
   */
  private final ThreadLocal<Long> checkedAt = ThreadLocal.withInitial(() -> -1L);

  private TransactionWatch(Object transaction) {
    transactionNumber = (ThreadLocal<?>) Fields.read(transaction, "txNumber");
    changedVertices = new Changed(transaction, "txChangedVertices", Write.Kind.VERTEX);
    changedEdges = new Changed(transaction, "txChangedEdges", Write.Kind.EDGE);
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
    return changedVertices.own.get() != null || changedEdges.own.get() != null;
  }

  /** Whether this thread's transaction holds copies of elements that a commit has outdated. */
  boolean hasOldReads() {
    Set<?> containers = readElements.get();
    long now = ended.get();
    if (containers == null || checkedAt.get() == now) {
      return false;
    } else if (containers.stream().anyMatch(Containers::isCopyOutdated)) {
      return true;
    }
    checkedAt.set(now);
    return false;
  }

  /** That of this thread's transaction, which its vertices and its edges share. */
  private CommitCapture capture() {
    for (Changed changed : List.of(changedVertices, changedEdges)) {
      if (changed.own.get() instanceof ChangedContainers) {
        return ((ChangedContainers) changed.own.get()).capture;
      }
    }
    return new CommitCapture(changes);
  }

  /** Logs the vertices and the edges of an ending transaction as one commit. It holds its locks. */
  private void end() {
    CommitCapture capture = capture();
    long number = (Long) transactionNumber.get();
    Set<?> vertices = changedVertices.take();
    Set<?> edges = changedEdges.take();
    try {
      ChangedContainers.doubtUnseen(vertices, Write.Kind.VERTEX, number, capture);
      ChangedContainers.doubtUnseen(edges, Write.Kind.EDGE, number, capture);
    } finally {
      ended.incrementAndGet();
      capture.end();
    }
    if (history.isWanted()) {
      ChangedContainers.record(vertices, number, history);
      ChangedContainers.record(edges, number, history);
    }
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
    private final Write.Kind kind;

    Changed(Object transaction, String field, Write.Kind kind) {
      super(transaction, field);
      this.kind = kind;
    }

    @Override
    public Set<?> get() {
      Set<?> containers = own.get();
      if (containers != null && !(containers instanceof ChangedContainers)) {
        set(containers);
      }
      return own.get();
    }

    /** The host sets an empty set, and then gets it back to add to it. */
    @Override
    public void set(Set<?> containers) {
      ChangedContainers watched = new ChangedContainers(kind, capture(), history, reader.get());
      watched.adopt(containers);
      own.set(watched);
    }

    /** The host removes both sets in a row, so the first call does the work of both. */
    @Override
    public void remove() {
      if (hasUncommittedWrites()) {
        end();
      }
    }

    Set<?> take() {
      Set<?> containers = own.get();
      own.remove();
      return containers == null ? Set.of() : containers;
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
      checkedAt.remove();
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
