package dev.outrigger.harness.real;

import dev.outrigger.harness.Timing;
import dev.outrigger.harness.real.check.TimeLimit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/** One query, read in one way, on the plain host or with Outrigger: its times and its answers. */
final class Side {
  /** After a first run of longer than this, one turn is measured. */
  private static final double SLOW_MILLIS = 250;

  /** A first run of longer than this warms itself up, and is not repeated. */
  private static final double LONG_MILLIS = 2_000;

  /** The query has failed or run out of time. */
  static final class NoAnswer extends Exception {
    private static final long serialVersionUID = 1L;

    final transient Side side;

    NoAnswer(Side side, String message, Throwable cause) {
      super(message, cause);
      this.side = side;
    }
  }

  private final Supplier<Traversal<?, ?>> query;
  private final Reading reading;
  private final int limitSeconds;
  private final List<Double> turns = new ArrayList<>();

  private Timing<List<?>> first;
  private Timing<List<?>> latest;

  Side(Supplier<Traversal<?, ?>> query, Reading reading, int limitSeconds) {
    this.query = query;
    this.reading = reading;
    this.limitSeconds = limitSeconds;
  }

  /** The first run, whose time counts only if no turn follows. */
  void runOnce() throws NoAnswer {
    first = run(0);
  }

  /** Whether it takes another turn, when it is offered one. */
  boolean goesOn() {
    return first.millis <= (turns.isEmpty() ? LONG_MILLIS : SLOW_MILLIS);
  }

  /** Runs for about this long in all, with the first run. */
  void warmUp(double seconds) throws NoAnswer {
    if (first.millis / 1000 < seconds) {
      run(seconds);
    }
  }

  void measure(double seconds) throws NoAnswer {
    turns.add(run(seconds).millis);
  }

  /** The median of its turns' medians. */
  double millis() {
    Collections.sort(turns);
    return turns.isEmpty() ? first.millis : turns.get(turns.size() / 2);
  }

  List<?> firstAnswer() {
    return first.result;
  }

  List<?> latestAnswer() {
    return latest.result;
  }

  private Timing<List<?>> run(double seconds) throws NoAnswer {
    Supplier<Timing<List<?>>> turn = () -> Timing.turn(seconds, query, reading::read);
    try {
      latest =
          TimeLimit.call(seconds + limitSeconds, turn)
              .orElseThrow(
                  () -> new NoAnswer(this, "does not finish in " + limitSeconds + " s", null));
      return latest;
    } catch (RuntimeException failure) {
      throw new NoAnswer(this, "fails", failure);
    }
  }
}
