package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.host.ChangeLog;

/** How far the engine is behind the host, even while it has no snapshot at all. Thread-safe. */
public final class Lag {
  private final ChangeLog changes;

  /** The latest version that a snapshot has had. */
  private long applied;

  /** The latest time at which no commit was missing. */
  private long completeAt = System.nanoTime();

  Lag(ChangeLog changes) {
    this.changes = changes;
    this.applied = changes.version();
  }

  /** The commits that have returned since the latest snapshot. */
  public synchronized long commits() {
    return Math.max(0, changes.version() - applied);
  }

  /** The age of the oldest of them, to within a tick of the keeper; 0 if there is none. */
  public synchronized long nanos() {
    return commits() == 0 ? 0 : System.nanoTime() - completeAt;
  }

  /** {@code latest} is null if there is none. */
  synchronized Lag update(Snapshot latest) {
    long now = System.nanoTime();
    if (latest != null) {
      applied = Math.max(applied, latest.version);
      completeAt = latest.updatedAt - completeAt > 0 ? latest.updatedAt : completeAt;
    }
    completeAt = commits() == 0 ? now : completeAt;
    return this;
  }
}
