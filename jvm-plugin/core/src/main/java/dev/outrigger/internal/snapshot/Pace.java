package dev.outrigger.internal.snapshot;

import java.util.concurrent.TimeUnit;

/**
 * When the keeper's thread may work unasked. After a delta it rests as long as it has worked; after
 * a failure, and between compactions, ten times as long.
 */
final class Pace {
  static final long TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private static final long PROBE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long FIRST_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long LAST_RETRY_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** The rest after work that failed or was optional, as a multiple of that work. */
  private static final int LONG_REST = 10;

  /** Less wear than this is never worth a scan. */
  private static final long LEAST_WEAR = 10_000;

  private long notBefore = System.nanoTime();
  private long compactNotBefore = System.nanoTime();
  private long probedAt = System.nanoTime();
  private long retryNanos = FIRST_RETRY_NANOS;
  private long scanNanos;
  private int lastActivity;
  private boolean isFirst = true;

  boolean isFirst() {
    return isFirst;
  }

  boolean mayBuild() {
    return System.nanoTime() - notBefore >= 0;
  }

  /** Whether no write came since the last call. While they come, a snapshot is stale at once. */
  boolean isQuiet(int activity) {
    boolean isQuiet = activity == lastActivity;
    lastActivity = activity;
    return isQuiet;
  }

  boolean isProbeDue() {
    boolean isDue = System.nanoTime() - probedAt > PROBE_NANOS;
    probedAt = isDue ? System.nanoTime() : probedAt;
    return isDue;
  }

  /** Whether a scan would drop much: free slots, strings that are gone, obstacles since mended. */
  boolean isCompactionDue(Snapshot snapshot) {
    boolean isWorn = snapshot.churn > Math.max(LEAST_WEAR, snapshot.contents.size());
    return (isWorn || snapshot.isDoubted()) && System.nanoTime() - compactNotBefore >= 0;
  }

  /** How long before a snapshot expires its successor must be started. */
  long refreshLeadNanos() {
    return 2 * (scanNanos + TICK_NANOS);
  }

  void built(Snapshot snapshot, long nanos) {
    if (snapshot.scannedAt == snapshot.updatedAt) {
      scanNanos = nanos;
      compactNotBefore = System.nanoTime() + LONG_REST * nanos;
      // The delta that follows a scan is small, and should not wait.
      rest(0);
    } else {
      rest(nanos);
    }
    retryNanos = FIRST_RETRY_NANOS;
  }

  void abandoned(long nanos) {
    rest(nanos);
  }

  void failed(long nanos) {
    rest(Math.max(retryNanos, LONG_REST * nanos));
    retryNanos = Math.min(2 * retryNanos, LAST_RETRY_NANOS);
  }

  private void rest(long nanos) {
    isFirst = false;
    notBefore = System.nanoTime() + nanos;
  }
}
