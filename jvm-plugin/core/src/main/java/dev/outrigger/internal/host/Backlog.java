package dev.outrigger.internal.host;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.TimeUnit;

/**
 * The commits of a {@link ChangeLog} that one reader has yet to take, in order and with no gap. If
 * they outgrow their bound, or one cannot say what it changed, the backlog is <i>lost</i>: it drops
 * them all, and its reader must scan the graph.
 */
public final class Backlog implements AutoCloseable {
  /** It holds the commits after this number. */
  public final long start;

  public final long maxBytes;

  private final ChangeLog log;

  // Written under the lock of the log.
  private Deque<Commit> commits = new ArrayDeque<>();
  private volatile boolean isLost;
  private long bytes;

  Backlog(ChangeLog log, long start, long maxBytes) {
    this.log = log;
    this.start = start;
    this.maxBytes = maxBytes;
  }

  public boolean isLost() {
    return isLost;
  }

  public long bytes() {
    synchronized (log) {
      return bytes;
    }
  }

  /** Whether all the commits up to {@code number} have ended. */
  public boolean hasEnded(long number) {
    synchronized (log) {
      return log.ended() >= number;
    }
  }

  /** Waits until they have, or the backlog is lost, or time runs out. */
  public void awaitEnded(long number, long timeoutNanos) throws InterruptedException {
    long started = System.nanoTime();
    synchronized (log) {
      while (!isLost && log.ended() < number) {
        long remaining = timeoutNanos - (System.nanoTime() - started);
        if (remaining <= 0) {
          return;
        }
        TimeUnit.NANOSECONDS.timedWait(log, remaining);
      }
    }
  }

  /**
   * The first commits, up to one that is under way, or until they pass {@code enoughBytes}. They
   * stay here.
   */
  public List<Commit> peek(long enoughBytes) {
    List<Commit> ended = new ArrayList<>();
    synchronized (log) {
      log.seal();
      long last = log.ended();
      long found = 0;
      for (Commit commit : commits) {
        if (commit.number > last || found > enoughBytes) {
          break;
        }
        ended.add(commit);
        found += commit.bytes;
      }
    }
    return ended;
  }

  /** Takes out the commits up to {@code number}, which {@link #peek} has shown. */
  public void dropThrough(long number) {
    synchronized (log) {
      while (!commits.isEmpty() && commits.peekFirst().number <= number) {
        bytes -= commits.removeFirst().bytes;
      }
    }
  }

  /** Loses it. */
  @Override
  public void close() {
    synchronized (log) {
      isLost = true;
      commits = new ArrayDeque<>();
      bytes = 0;
      log.forget(this);
    }
  }

  void append(Commit commit) {
    commits.addLast(commit);
  }

  void charge(long more) {
    bytes += more;
    if (bytes > maxBytes) {
      close();
    }
  }
}
