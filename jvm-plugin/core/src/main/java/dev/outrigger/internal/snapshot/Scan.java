package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.Write;
import java.util.List;
import java.util.concurrent.CancellationException;

/**
 * One scan of a graph that may be written meanwhile, and the delta that makes it exact. {@link
 * Replay} has the argument. It runs on a thread of its own, so older snapshots go on answering.
 */
final class Scan {
  private final Host host;
  private final SnapshotBuilder builder;
  private final Replay replay;
  private final long startedAt = System.nanoTime();

  private Host.ReadBack readBack;
  private List<Write> suspects = List.of();

  /** Once set, the scan's thread has the replay to itself. Guarded by this. */
  private boolean isUploaded;

  /** The backlog of {@code replay} must be new. */
  Scan(Host host, SnapshotBuilder builder, Replay replay) {
    this.host = host;
    this.builder = builder;
    this.replay = replay;
  }

  /**
   * @throws CancellationException if it was cancelled, or writes spoilt it so that another may work
   */
  Follower run(Runnable wakeKeeper) throws InterruptedException {
    Follower follower = null;
    try {
      follower = new Follower(exactSnapshot(), replay, readBack, builder, wakeKeeper);
      return follower;
    } catch (RuntimeException failure) {
      boolean mayHaveRaced = replay.backlog.isLost() || hasOverlappedWrites();
      throw mayHaveRaced && !SnapshotBuilder.isEngineFailure(failure)
          ? (RuntimeException) new CancellationException().initCause(failure)
          : failure;
    } finally {
      if (follower == null) {
        cancel();
      }
    }
  }

  /** For any thread: keeps only the last write to each cell, so that a long scan holds less. */
  synchronized void condenseBacklog() {
    try {
      if (!isUploaded) {
        replay.take(Long.MAX_VALUE);
      }
    } catch (CancellationException lost) {
      // The scan's thread finds that out for itself.
    }
  }

  void cancel() {
    replay.backlog.close();
  }

  private Snapshot exactSnapshot() throws InterruptedException {
    replay.backlog.awaitEnded(replay.backlog.start, Long.MAX_VALUE);
    replay.checkNotLost();
    Contents scanned = builder.scan(replay, this::read);
    boolean isSettled = false;
    try {
      synchronized (this) {
        isUploaded = true;
      }
      replay.takeAllBegun();
      for (Write suspect : suspects) {
        if (!replay.pending().edges.containsKey(suspect.handle)) {
          replay.pending().add(suspect);
        }
      }
      replay.settle(scanned.vertices, readBack);
      isSettled = true;
    } finally {
      if (!isSettled) {
        scanned.release();
      }
    }
    return builder.first(scanned, replay, startedAt);
  }

  /** A commit that overlaps the reading can make a sound edge seem damaged. */
  private void read(SnapshotWriter writer) {
    readBack = host.scan(writer);
    if (hasOverlappedWrites()) {
      suspects = writer.suspects();
    } else {
      writer.markSuspectsDamaged();
    }
  }

  private boolean hasOverlappedWrites() {
    return host.changes().begun() != replay.backlog.start;
  }
}
