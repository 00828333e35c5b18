package dev.outrigger.internal.janusgraph;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * Keeps Outrigger's own transactions out of JanusGraph's way.
 *
 * <p>A schema commit and the closing of the graph both reach into every open transaction from their
 * own thread. On one that is in use, or that has just ended, they fail, and BerkeleyJE may then
 * give up its whole environment. So Outrigger's are not listed among the open ones, and closing
 * waits for them instead.
 */
final class OwnReads {
  /** A read is a batch of vertices at most, so only a store that hangs takes this long. */
  private static final long PATIENCE_SECONDS = 30;

  private final ReentrantReadWriteLock lock = new ReentrantReadWriteLock();
  private volatile boolean isStopped;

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
}
