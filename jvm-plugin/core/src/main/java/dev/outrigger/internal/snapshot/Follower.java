package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Host;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;

/**
 * The snapshots that descend from one scan: the latest, and the means to make the next.
 * Thread-safe.
 *
 * <p>One thread at a time applies the pending writes, for all who wait. A query does that itself
 * where it can, which spares it two hand-overs. It leaves to the keeper's thread all that reads the
 * host or waits for a commit, so nothing is read in its own transaction. If it is interrupted the
 * writes stay pending.
 *
 * <p>It holds one reference to the latest snapshot, until that is replaced or this is closed.
 */
final class Follower implements AutoCloseable {
  /** A delta takes in no more commits once it has this much, so a burst becomes several. */
  private static final long DELTA_BYTES = 16 << 20;

  private final Replay replay;
  private final Host.ReadBack readBack;
  private final SnapshotBuilder builder;
  private final Runnable wakeKeeper;
  private final DeltaCost cost = new DeltaCost();

  // Written under the lock of this.
  private volatile Snapshot snapshot;
  private boolean isClosed;

  /** While this is set, one thread has the replay to itself. */
  private boolean isApplying;

  /** Whether the pending writes need a word from the host. */
  private boolean needsKeeper;

  /** Those of the pending writes, as of the last time that nobody was applying. */
  private volatile long pendingBytes;

  /** The version that the keeper has been asked for. */
  private volatile long demanded;

  /** Since when a newer snapshot has been worked on or waited for; null if none is. */
  private volatile Long dueSince;

  Follower(
      Snapshot first,
      Replay replay,
      Host.ReadBack readBack,
      SnapshotBuilder builder,
      Runnable wakeKeeper) {
    this.snapshot = first;
    this.replay = replay;
    this.readBack = readBack;
    this.builder = builder;
    this.wakeKeeper = wakeKeeper;
  }

  Snapshot snapshot() {
    return snapshot;
  }

  /** Whether it can make no more snapshots. */
  boolean isLost() {
    return replay.backlog.isLost();
  }

  /** Whether someone waits for the keeper, or the writes are on their way to a bound. */
  boolean isPressed() {
    return demanded > snapshot.version
        || bytes() > Math.min(DELTA_BYTES, replay.backlog.maxBytes / 4);
  }

  /**
   * Whether there are commits that no thread is applying. A commit that changed nothing must be
   * taken out too.
   */
  synchronized boolean isBehind() {
    return !isApplying && (replay.version() > snapshot.version || replay.backlog.bytes() > 0);
  }

  /** How long catching up is likely to take. What is overdue is likely to take as long again. */
  long nanosToCatchUp() {
    Long since = dueSince;
    return cost.nanos(bytes()) + (since == null ? 0 : System.nanoTime() - since);
  }

  /**
   * A snapshot of {@code version} or later; null if this is lost, or time runs out. With {@code
   * mayApply} the caller may make it, and time does not run out on that.
   *
   * @throws EngineException if the engine fails, and then this is lost
   */
  Snapshot await(long version, long timeoutNanos, boolean mayApply) throws InterruptedException {
    long started = System.nanoTime();
    while (true) {
      synchronized (this) {
        if (isLost()) {
          return null;
        } else if (snapshot.version >= version) {
          return snapshot;
        }
        long remaining = timeoutNanos - (System.nanoTime() - started);
        if (remaining <= 0) {
          return null;
        }
        markDue();
        if (isApplying) {
          TimeUnit.NANOSECONDS.timedWait(this, remaining);
          continue;
        } else if (!mayApply || needsKeeper || !replay.backlog.hasEnded(version)) {
          demanded = Math.max(demanded, version);
          wakeKeeper.run();
          TimeUnit.NANOSECONDS.timedWait(this, remaining);
          continue;
        }
        isApplying = true;
      }
      apply(false);
    }
  }

  /** For the keeper's thread: makes one delta, if it can begin that within a tick. */
  void advance() throws InterruptedException {
    replay.backlog.awaitEnded(Math.max(demanded, snapshot.version + 1), Pace.TICK_NANOS);
    synchronized (this) {
      if (isApplying) {
        TimeUnit.NANOSECONDS.timedWait(this, Pace.TICK_NANOS);
      }
      if (isLost() || !isBehind()) {
        return;
      }
      markDue();
      isApplying = true;
    }
    apply(true);
  }

  /**
   * For the keeper's thread, between deltas: keeps only the last write to each cell. That must be
   * done some time, and done now it costs no query anything, and lets the others die young.
   */
  void condense() {
    synchronized (this) {
      if (!isBehind()) {
        return;
      }
      isApplying = true;
    }
    try {
      replay.take(DELTA_BYTES);
    } catch (CancellationException lost) {
      // The keeper looks for that next.
    } finally {
      install(null);
    }
  }

  @Override
  public synchronized void close() {
    if (!isClosed) {
      isClosed = true;
      replay.backlog.close();
      snapshot.release();
      notifyAll();
    }
  }

  private long bytes() {
    return pendingBytes + replay.backlog.bytes();
  }

  private void markDue() {
    if (dueSince == null) {
      dueSince = System.nanoTime();
    }
  }

  private void apply(boolean isKeeper) throws InterruptedException {
    Snapshot next = null;
    try {
      next = next(isKeeper);
    } catch (RuntimeException | LinkageError | VirtualMachineError failure) {
      if (Thread.interrupted()) {
        throw new InterruptedException();
      }
      boolean wasLost = isLost();
      replay.backlog.close();
      if (!wasLost && SnapshotBuilder.isEngineFailure(failure)) {
        throw failure;
      }
      Problems.LOG.debug("No delta can follow these writes, so Outrigger will scan", failure);
    } finally {
      install(next);
    }
  }

  /** Null if there is none for this thread to make. */
  private Snapshot next(boolean isKeeper) throws InterruptedException {
    long started = System.nanoTime();
    long returned = replay.latestReturned();
    Snapshot base = snapshot;
    replay.take(DELTA_BYTES);
    boolean hasAll = replay.version() >= returned;
    if (isKeeper) {
      replay.settle(base.contents.vertices, readBack);
    }
    if (replay.version() == base.version || !isKeeper && !replay.isKnown(base.contents.vertices)) {
      return null;
    }
    long bytes = replay.pending().bytes();
    Snapshot next = builder.delta(base, replay, hasAll ? started : base.updatedAt);
    if (bytes > 0) {
      cost.note(bytes, System.nanoTime() - started);
    }
    return next;
  }

  private synchronized void install(Snapshot next) {
    isApplying = false;
    pendingBytes = replay.pending().bytes();
    needsKeeper = !replay.pending().isKnown();
    if (next != null) {
      Snapshot unwanted = isClosed ? next : snapshot;
      snapshot = next;
      unwanted.release();
    }
    if (next != null || !isBehind()) {
      dueSince = null;
    }
    notifyAll();
  }
}
