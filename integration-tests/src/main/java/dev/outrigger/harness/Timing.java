package dev.outrigger.harness;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/** The median time of some work, once it is warm, and its last result. */
public final class Timing<T> {
  private static final int LEAST_RUNS = 3;

  /** Work that takes longer than this warms itself up, and runs once. */
  private static final double LONG_MILLIS = 8_000;

  public final double millis;
  public final T result;

  /** Warms up for {@code seconds}, at least once, and then measures for as long. */
  Timing(double seconds, Supplier<T> work) {
    this(warm(seconds, LONG_MILLIS, work));
  }

  private Timing(Timing<T> other) {
    this(other.millis, other.result);
  }

  private Timing(double millis, T result) {
    this.millis = millis;
    this.result = result;
  }

  /**
   * Measures for {@code seconds}, at least once, and leaves warming up to the caller. Making each
   * run's input is not timed.
   */
  public static <I, T> Timing<T> turn(double seconds, Supplier<I> input, Function<I, T> work) {
    return repeat(seconds, 1, input, work);
  }

  /** Each run copies the traversal, applies its strategies and collects every result in a list. */
  static Timing<Ran> of(double seconds, Traversal.Admin<?, ?> traversal) {
    return new Timing<>(seconds, () -> new Ran(traversal.clone()));
  }

  /** As {@link #of}, but what takes over a second runs once. */
  static Timing<Ran> brief(double seconds, Traversal.Admin<?, ?> traversal) {
    return warm(seconds, 1_000, () -> new Ran(traversal.clone()));
  }

  /** Milliseconds for a table, with decimals only where they matter. */
  public static String shown(double millis) {
    return String.format(Locale.ROOT, millis < 10 ? "%.2f" : "%,.0f", millis);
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

  private static <T> Timing<T> warm(double seconds, double longMillis, Supplier<T> work) {
    Timing<T> warmUp = turn(seconds, () -> work, Supplier::get);
    return warmUp.millis > longMillis
        ? warmUp
        : repeat(seconds, LEAST_RUNS, () -> work, Supplier::get);
  }

  private static <I, T> Timing<T> repeat(
      double seconds, int leastRuns, Supplier<I> input, Function<I, T> work) {
    List<Long> nanos = new ArrayList<>();
    long started = System.nanoTime();
    T result = null;
    while (nanos.size() < leastRuns || System.nanoTime() - started < seconds * 1e9) {
      I made = input.get();
      long before = System.nanoTime();
      result = work.apply(made);
      nanos.add(System.nanoTime() - before);
    }
    Collections.sort(nanos);
    return new Timing<>(nanos.get(nanos.size() / 2) / 1e6, result);
  }
}
