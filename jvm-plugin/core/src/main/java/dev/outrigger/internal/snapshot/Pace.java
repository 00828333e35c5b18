package dev.outrigger.internal.snapshot;

import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Limits the background work of a {@link SnapshotKeeper}, so that it leaves most of a core to the
 * host. After a delta it rests as long as it has worked; after a failure, and between compactions,
 * ten times as long. A caller that waits for a snapshot overrides all this.
 *
 * <p>Used by the keeper's thread alone.
 */
final class Pace {
  /** How often the keeper looks for writes. */
  static final long TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private static final long PROBE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long FIRST_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long LAST_RETRY_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** The rest after work that failed or was optional, as a multiple of that work. */
  private static final int LONG_REST = 10;

  /** Less churn than this is never worth a scan. */
  private static final long MIN_CHURN = 10_000;

  private final LongSupplier clock;
  private long notBefore;
  private long compactNotBefore;
  private long probedAt;
  private long retryNanos = FIRST_RETRY_NANOS;
  private long scanNanos;
  private int lastActivity;
  private boolean isFirst = true;

  /** {@code clock} is like {@link System#nanoTime}: it may wrap, so only differences count. */
  Pace(LongSupplier clock) {
    this.clock = clock;
    this.notBefore = clock.getAsLong();
    this.compactNotBefore = notBefore;
    this.probedAt = notBefore;
  }

  /** Whether no build has been tried yet. The first does not wait for a pause in the writes. */
  boolean isFirst() {
    return isFirst;
  }

  /** Whether the rest after the last build is over. */
  boolean mayBuild() {
    return clock.getAsLong() - notBefore >= 0;
  }

  /** Whether no write came since the last call. While they come, a snapshot is stale at once. */
  boolean isQuiet(int activity) {
    boolean isQuiet = activity == lastActivity;
    lastActivity = activity;
    return isQuiet;
  }

  /** True about once a second: time to ask a sidecar whether it still holds the snapshot. */
  boolean isProbeDue() {
    long now = clock.getAsLong();
    boolean isDue = now - probedAt > PROBE_NANOS;
    probedAt = isDue ? now : probedAt;
    return isDue;
  }

  /**
   * Whether a scan would pay, by dropping what deltas leave behind: free slots, unused strings, and
   * reasons to decline that no longer hold. The arguments describe the current {@link Snapshot}.
   */
  boolean isCompactionDue(long churn, long elements, boolean isDoubted) {
    boolean hasMuchChurn = churn > Math.max(MIN_CHURN, elements);
    return (hasMuchChurn || isDoubted) && clock.getAsLong() - compactNotBefore >= 0;
  }

  /** How long before a snapshot expires its successor must be started. */
  long refreshLeadNanos() {
    return 2 * (scanNanos + TICK_NANOS);
  }

  /** Notes a scan or a delta that succeeded after {@code nanos}. */
  void built(boolean wasScan, long nanos) {
    if (wasScan) {
      scanNanos = nanos;
      compactNotBefore = clock.getAsLong() + LONG_REST * nanos;
      // The delta that follows a scan is small, and should not wait.
      rest(0);
    } else {
      rest(nanos);
    }
    retryNanos = FIRST_RETRY_NANOS;
  }

  /** Notes an attempt that writes made pointless. */
  void abandoned(long nanos) {
    rest(nanos);
  }

  /** Notes a failure. Failures in a row back off exponentially. */
  void failed(long nanos) {
    rest(Math.max(retryNanos, LONG_REST * nanos));
    retryNanos = Math.min(2 * retryNanos, LAST_RETRY_NANOS);
  }

  private void rest(long nanos) {
    isFirst = false;
    notBefore = clock.getAsLong() + nanos;
  }
}
