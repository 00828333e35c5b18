package dev.outrigger.harness;

import dev.outrigger.Outrigger;
import java.time.Instant;
import java.util.Arrays;
import java.util.Date;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongFunction;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** {@code make bench}: a filter on Dates, beside the same filter on their milliseconds as Longs. */
public final class DatesBench {
  private static final int VERTICES = 1_000_000;
  private static final long START = Instant.parse("2010-01-01T00:00:00Z").toEpochMilli();
  private static final long SPAN = TimeUnit.DAYS.toMillis(3650);
  private static final int TURNS = 5;
  private static final double SECONDS_A_TURN = 0.4;

  private DatesBench() {}

  public static void main(String[] arguments) {
    Graph graph = TinkerGraph.open();
    Random random = new Random(1);
    for (int count = 0; count < VERTICES; count++) {
      long millis = START + Math.floorMod(random.nextLong(), SPAN);
      graph.addVertex("date", new Date(millis), "millis", millis);
    }
    System.out.printf(
        "%n| Count of %,d vertices | Longs µs | Dates µs | Dates / Longs |%n|---|--:|--:|--:|%n",
        VERTICES);
    try (Outrigger outrigger = Gremlin.ready(graph, "mode=require")) {
      compare(outrigger, "gt", value -> P.gt(value.apply(START + SPAN / 2)));
      compare(
          outrigger,
          "between",
          value -> P.between(value.apply(START + SPAN / 4), value.apply(START + SPAN / 3)));
    }
  }

  /** {@code filter} is given what makes a literal of some milliseconds. */
  private static void compare(
      Outrigger outrigger, String name, Function<LongFunction<Object>, P<Object>> filter) {
    Traversal.Admin<?, ?> onLongs =
        outrigger.traversal().V().has("millis", filter.apply(Long::valueOf)).count().asAdmin();
    Traversal.Admin<?, ?> onDates =
        outrigger.traversal().V().has("date", filter.apply(Date::new)).count().asAdmin();
    double[] longs = new double[TURNS];
    double[] dates = new double[TURNS];
    for (int turn = 0; turn < TURNS; turn++) {
      Timing<Timing.Ran> ofLongs = Timing.of(SECONDS_A_TURN, onLongs);
      Timing<Timing.Ran> ofDates = Timing.of(SECONDS_A_TURN, onDates);
      if (!ofLongs.result.answer.equals(ofDates.result.answer)) {
        throw new IllegalStateException("the two filters differ in " + name);
      }
      longs[turn] = 1000 * ofLongs.millis;
      dates[turn] = 1000 * ofDates.millis;
    }
    System.out.printf(
        "| %s | %.0f | %.0f | %.2f |%n",
        name, median(longs), median(dates), median(dates) / median(longs));
  }

  private static double median(double[] times) {
    Arrays.sort(times);
    return times[times.length / 2];
  }
}
