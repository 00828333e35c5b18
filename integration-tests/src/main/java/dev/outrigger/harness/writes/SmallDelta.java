package dev.outrigger.harness.writes;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Database;
import dev.outrigger.harness.writes.Subject.Engine;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;

/** The time from a commit of ten elements until the engine holds it, on two sizes of graph. */
final class SmallDelta implements Benchmark {
  private static final int WARM_UP_DELTAS = 3000;
  private static final int DELTAS = 1000;

  /** TinkerGraph at scale 20 does not fit a heap of 8 GiB. The others are bounded by time. */
  private static final Map<Database, Integer> MORE_SCALES =
      Map.of(Database.TINKERGRAPH, 4, Database.TRANSACTIONAL, 2, Database.JANUSGRAPH, 2);

  /** Null for the default. */
  private final Integer largeScale;

  private final Table table =
      new Table(
          2,
          "A delta of ten elements",
          "Engine",
          "Median µs",
          "99th percentile",
          "Larger scale",
          "Median µs",
          "99th percentile",
          "Ratio");

  SmallDelta(Integer largeScale) {
    this.largeScale = largeScale;
  }

  @Override
  public void measure(Subject small) {
    Map<Engine, Samples> onSmall = new EnumMap<>(Engine.class);
    for (Engine engine : Engine.values()) {
      onSmall.put(engine, time(small, engine));
    }
    int scale = largeScale != null ? largeScale : small.scale + MORE_SCALES.get(small.database);
    try (Subject large = small.atScale(scale)) {
      for (Engine engine : Engine.values()) {
        Samples onLarge = time(large, engine);
        table.add(
            "%s | %s | %,.0f | %,.0f | %d | %,.0f | %,.0f | %.2f",
            small,
            engine,
            onSmall.get(engine).median(),
            onSmall.get(engine).quantile(0.99),
            scale,
            onLarge.median(),
            onLarge.quantile(0.99),
            onLarge.median() / onSmall.get(engine).median());
      }
    }
  }

  @Override
  public List<Table> tables() {
    return List.of(table);
  }

  /** Each delta adds three edges, removes two, and sets a string on five vertices. */
  private static Samples time(Subject subject, Engine engine) {
    Samples micros = new Samples();
    Writer writer = new Writer(subject, "delta");
    try (Outrigger outrigger = subject.attach(engine)) {
      for (int delta = -WARM_UP_DELTAS; delta < DELTAS; delta++) {
        for (int change = 0; change < 3; change++) {
          writer.change(writer.anyLabel());
        }
        writer.undoOldest();
        writer.undoOldest();
        subject.commit();
        long started = System.nanoTime();
        Inspector.catchUp(outrigger);
        if (delta >= 0) {
          micros.add((System.nanoTime() - started) / 1e3);
        }
      }
      check(subject, outrigger);
    }
    writer.undoAll();
    return micros;
  }

  /** Reads back the vertices that were written to last. */
  private static void check(Subject subject, Outrigger outrigger) {
    int end = Math.min(subject.vertices.size(), 3 * (WARM_UP_DELTAS + DELTAS));
    Object[] ids = subject.vertices.subList(Math.max(0, end - DELTAS), end).toArray();
    Traversal<?, ?> actual = cities(outrigger.traversal().with("outrigger.mode", "force"), ids);
    boolean isSame =
        Answers.same(actual.toList(), cities(subject.graph.traversal(), ids).toList(), false);
    subject.endTransaction();
    if (!isSame || Inspector.dispatched(actual) == 0) {
      throw new AssertionError("after the deltas: not dispatched, or not the host's answer");
    }
  }

  private static Traversal<?, ?> cities(GraphTraversalSource g, Object[] ids) {
    return g.V(ids).project("city", "neighbours").by("city").by(__.out().count());
  }
}
