package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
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
  private static final Class<?> TRANSACTION =
      Fields.sibling(TinkerTransactionGraph.class, "TinkerTransaction");
  static final VarHandle CONTAINER_ID =
      Fields.handle(
          Fields.sibling(TinkerTransactionGraph.class, "TinkerElementContainer"), "elementId");

  final List<ChangeLog> logs = new CopyOnWriteArrayList<>();

  private final AtomicLong ended = new AtomicLong();
  private final Local changedVertices;
  private final Local changedEdges;
  private final Local readElements;

  /**
   * The count of {@link #ended} when this thread's transaction first read; -1 if before the watch.
   */
  private final ThreadLocal<Long> firstRead = ThreadLocal.withInitial(() -> -1L);

  private TransactionWatch(Object transaction) {
    changedVertices = new Local(transaction, "txChangedVertices", ChangeLog::vertex);
    changedEdges = new Local(transaction, "txChangedEdges", ChangeLog::edge);
    readElements = new Local(transaction, "txReadElements", null);
  }

  static synchronized TransactionWatch of(TinkerTransactionGraph graph) {
    Object local = Fields.handle(TRANSACTION, "txReadElements").get(graph.tx());
    return local instanceof Local ? ((Local) local).watch() : new TransactionWatch(graph.tx());
  }

  boolean hasUncommittedWrites() {
    return changedVertices.get() != null || changedEdges.get() != null;
  }

  /** Whether this thread's transaction holds copies of elements that a commit may have outdated. */
  boolean hasOldReads() {
    return readElements.get() != null && firstRead.get() != ended.get();
  }

  private final class Local extends ThreadLocal<Set<?>> {
    private final ThreadLocal<Set<?>> own;

    /** Null for the elements that were only read. */
    private final BiConsumer<ChangeLog, Object> log;

    @SuppressWarnings("unchecked")
    Local(Object transaction, String field, BiConsumer<ChangeLog, Object> log) {
      this.own = (ThreadLocal<Set<?>>) Fields.handle(TRANSACTION, field).get(transaction);
      this.log = log;
      Fields.overwrite(transaction, field, this);
    }

    TransactionWatch watch() {
      return TransactionWatch.this;
    }

    @Override
    public Set<?> get() {
      return own.get();
    }

    @Override
    public void set(Set<?> containers) {
      own.set(containers);
      if (log == null) {
        firstRead.set(ended.get());
      }
    }

    @Override
    public void remove() {
      Set<?> containers = own.get();
      own.remove();
      if (log != null && containers != null) {
        ended.incrementAndGet();
        logs.forEach(
            each -> containers.forEach(container -> log.accept(each, CONTAINER_ID.get(container))));
      }
    }
  }
}
