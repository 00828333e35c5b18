package dev.outrigger.harness;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/** The median time of some work, once it is warm, and its last result. */
final class Timing<T> {
  private static final int LEAST_RUNS = 3;

  /** Work that takes longer than this warms itself up, and runs once. */
  private static final long LONG_NANOS = 8_000_000_000L;

  final double millis;
  final T result;

  /** Warms up for {@code seconds}, at least once, and then measures for as long. */
  Timing(double seconds, Supplier<T> work) {
    this(seconds, LONG_NANOS, work);
  }

  private Timing(double seconds, long longNanos, Supplier<T> work) {
    List<Long> nanos = new ArrayList<>();
    T first = repeat(seconds, 1, work, nanos);
    if (nanos.get(0) > longNanos) {
      result = first;
    } else {
      nanos.clear();
      result = repeat(seconds, LEAST_RUNS, work, nanos);
    }
    Collections.sort(nanos);
    millis = nanos.get(nanos.size() / 2) / 1e6;
  }

  /** Each run copies the traversal, applies its strategies and collects every result in a list. */
  static Timing<Ran> of(double seconds, Traversal.Admin<?, ?> traversal) {
    return new Timing<>(seconds, () -> new Ran(traversal.clone()));
  }

  /** As {@link #of}, but what takes over a second runs once. */
  static Timing<Ran> brief(double seconds, Traversal.Admin<?, ?> traversal) {
    return new Timing<>(seconds, 1_000_000_000L, () -> new Ran(traversal.clone()));
  }

  /** A traversal that has run, and its results. */
  static final class Ran {
    final Traversal.Admin<?, ?> traversal;
    final List<?> answer;

    Ran(Traversal.Admin<?, ?> traversal) {
      this.traversal = traversal;
      this.answer = traversal.toList();
    }
  }

  private static <T> T repeat(double seconds, int leastRuns, Supplier<T> work, List<Long> nanos) {
    long started = System.nanoTime();
    T result = null;
    while (nanos.size() < leastRuns || System.nanoTime() - started < seconds * 1e9) {
      long before = System.nanoTime();
      result = work.get();
      nanos.add(System.nanoTime() - before);
    }
    return result;
  }
}
