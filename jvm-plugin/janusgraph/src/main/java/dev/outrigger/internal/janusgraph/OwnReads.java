package dev.outrigger.internal.janusgraph;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.T;
import org.janusgraph.core.JanusGraphException;
import org.janusgraph.core.TransactionBuilder;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/**
 * Keeps Outrigger's own transactions out of JanusGraph's way.
 *
 * <p>A schema commit and the closing of the graph both reach into every open transaction from their
 * own thread. On one that is in use, or that has just ended, they fail, and BerkeleyJE may then
 * give up its whole environment. So Outrigger's are not listed among the open ones, and closing
 * waits for them instead. Nor do they ever wait for a lock: see {@link Stores#neverWait}.
 */
final class OwnReads {
  /** A read is a batch of vertices at most, so only a store that hangs takes this long. */
  private static final long PATIENCE_SECONDS = 30;

  private final StandardJanusGraph graph;
  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private volatile boolean isStopped;

  OwnReads(StandardJanusGraph graph) {
    this.graph = graph;
  }

  /** {@code read} must end each transaction that it opens. */
  <T> T run(Supplier<T> read) {
    lock.readLock().lock();
    try {
      if (isStopped) {
        throw new IllegalStateException("the graph is being closed");
      }
      return read.get();
    } finally {
      lock.readLock().unlock();
    }
  }

  /** As {@link #run}, for a read that can start again while a writer holds a lock that it needs. */
  <T> T runPatiently(Supplier<T> read) {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
    while (true) {
      try {
        return run(read);
      } catch (JanusGraphException failure) {
        if (!Stores.isLockedOut(failure) || System.nanoTime() - deadline > 0) {
          throw failure;
        }
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
      }
    }
  }

  /** As {@link #run}, in a new transaction that reads the store itself. */
  <T> T inTransaction(Function<StandardJanusGraphTx, T> read) {
    return run(
        () -> {
          StandardJanusGraphTx transaction = begin();
          try {
            return read.apply(transaction);
          } finally {
            transaction.rollback();
          }
        });
  }

  boolean isRunningOnThisThread() {
    return lock.getReadHoldCount() > 0;
  }

  boolean isStopped() {
    return isStopped;
  }

  /** Lets no more begin, and waits for those that are under way. */
  void stop() {
    isStopped = true;
    try {
      if (lock.writeLock().tryLock(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
        lock.writeLock().unlock();
      }
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private StandardJanusGraphTx begin() {
    TransactionBuilder builder =
        graph.buildTransaction().readOnly().skipDBCacheRead().checkExternalVertexExistence(true);
    if (Stores.isBerkeley(graph)) {
      // Takes no locks, so writers never wait. A commit that it sees a part of is in the log.
      builder.customOption("storage.berkeleyje.isolation-level", "READ_UNCOMMITTED");
    }
    return (StandardJanusGraphTx) builder.start();
  }
}
