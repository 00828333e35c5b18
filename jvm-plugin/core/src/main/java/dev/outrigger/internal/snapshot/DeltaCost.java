package dev.outrigger.internal.snapshot;

/**
 * Predicts how long a delta takes, from those before it. One slow delta, as in a cold JVM or a
 * collection, must not send queries to the host, so an estimate falls at once and rises slowly.
 *
 * <p>Any thread may ask, and one at a time may note.
 */
final class DeltaCost {
  /** Up to this size, a delta's time is all overhead. */
  private static final long SMALL_BYTES = 32 << 10;

  private static final double MAX_RISE = 1.25;

  private volatile double fixedNanos = 100_000;
  private volatile double nanosPerByte = 2;

  /** {@code bytes} are those of the pending writes. */
  long nanos(long bytes) {
    return (long) (fixedNanos + nanosPerByte * bytes);
  }

  void note(long bytes, long nanos) {
    if (bytes <= SMALL_BYTES) {
      fixedNanos = Math.min(Math.max(1000, nanos), MAX_RISE * fixedNanos);
    } else {
      nanosPerByte = Math.min((double) Math.max(1000, nanos) / bytes, MAX_RISE * nanosPerByte);
    }
  }
}
