package dev.outrigger.internal.snapshot;

import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Limits the background work of a {@link SnapshotKeeper} to about a tenth of a core, so that it
 * leaves the rest to the host's writers. A caller that waits for a snapshot overrides all this.
 *
 * <p>Thread-safe.
 */
final class Pace {
  /** How often the keeper looks for writes. */
  static final long TICK_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  private static final long PROBE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long FIRST_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long LAST_RETRY_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** A sidecar's clients see no write until a delta brings it. */
  private static final long MAX_DELTA_REST_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** The rest after work, as a multiple of that work. */
  private static final int REST = 10;

  private final LongSupplier clock;
  private long deltaNotBefore;
  private long scanNotBefore;
  private long retryNotBefore;
  private long probedAt;
  private long retryNanos = FIRST_RETRY_NANOS;
  private long scanNanos;

  /** {@code clock} is like {@link System#nanoTime}: it may wrap, so only differences count. */
  Pace(LongSupplier clock) {
    this.clock = clock;
    this.deltaNotBefore = clock.getAsLong();
    this.scanNotBefore = deltaNotBefore;
    this.retryNotBefore = deltaNotBefore;
    this.probedAt = deltaNotBefore;
  }

  synchronized boolean isRestedFromDelta() {
    return hasPassed(deltaNotBefore);
  }

  synchronized boolean isRestedFromScan() {
    return hasPassed(scanNotBefore);
  }

  synchronized boolean isRestedFromFailure() {
    return hasPassed(retryNotBefore);
  }

  /** True about once a second: time to ask a sidecar whether it still holds the snapshot. */
  synchronized boolean isProbeDue() {
    long now = clock.getAsLong();
    boolean isDue = now - probedAt > PROBE_NANOS;
    probedAt = isDue ? now : probedAt;
    return isDue;
  }

  /** How long before a snapshot expires its successor must be started. */
  synchronized long refreshLeadNanos() {
    return 2 * (scanNanos + TICK_NANOS);
  }

  synchronized void applied(long nanos) {
    deltaNotBefore = clock.getAsLong() + Math.min(REST * nanos, MAX_DELTA_REST_NANOS);
  }

  synchronized void scanned(long nanos) {
    abandoned(nanos);
    scanNanos = nanos;
    retryNanos = FIRST_RETRY_NANOS;
    retryNotBefore = clock.getAsLong();
  }

  /** Notes a scan that writes made pointless. */
  synchronized void abandoned(long nanos) {
    scanNotBefore = clock.getAsLong() + REST * nanos;
  }

  /** Notes a failure. Failures in a row back off exponentially. */
  synchronized void failed(long nanos) {
    retryNotBefore = clock.getAsLong() + Math.max(retryNanos, REST * nanos);
    retryNanos = Math.min(2 * retryNanos, LAST_RETRY_NANOS);
  }

  private boolean hasPassed(long time) {
    return clock.getAsLong() - time >= 0;
  }
}
