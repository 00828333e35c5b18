package dev.outrigger.internal.janusgraph;

import java.util.concurrent.atomic.AtomicLongArray;

/**
 * When the row of each vertex was last written, in bounded memory. Vertices share entries, so the
 * answer may be too late, and is never too early. Thread-safe.
 */
final class RowVersions {
  private static final int BITS = 14;

  private final AtomicLongArray versions = new AtomicLongArray(1 << BITS);

  void note(Object vertexId, long version) {
    versions.accumulateAndGet(entry(vertexId), version, Math::max);
  }

  long of(Object vertexId) {
    return versions.get(entry(vertexId));
  }

  /** The low bits of an id give its kind, so Fibonacci hashing takes the high ones. */
  private static int entry(Object vertexId) {
    return vertexId.hashCode() * 0x9e3779b9 >>> Integer.SIZE - BITS;
  }
}
