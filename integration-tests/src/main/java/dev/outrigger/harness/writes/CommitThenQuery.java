package dev.outrigger.harness.writes;

import static dev.outrigger.harness.writes.Reader.QUERIES;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.writes.Reader.Result;
import dev.outrigger.harness.writes.Subject.Engine;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** One small commit, and then at once a query that reads what it wrote. */
final class CommitThenQuery implements Benchmark {
  private static final int ROUNDS = 31;
  private static final int WARM_UP_COMMITS = 3000;

  /** A quicker query of the host's runs again, since compiling may have been much of its time. */
  private static final double HOST_WARMS_ITSELF_MILLIS = 1000;

  private final Table table =
      new Table(
          2,
          "After a commit",
          "Engine",
          "Host ms",
          "Quiet ms",
          "After a commit ms",
          "Dispatched",
          "Speed-up",
          "Least");

  @Override
  public void measure(Subject subject) {
    List<Result> expected = new ArrayList<>();
    List<Samples> host = Reader.perQuery();
    Subject.onOwnThread(() -> askHost(subject, expected, host));
    for (Engine engine : Engine.values()) {
      try (Outrigger outrigger = subject.attach(engine)) {
        warmUp(subject, outrigger);
      }
      try (Outrigger outrigger = subject.attach(engine)) {
        measure(subject, engine, new Reader(subject, outrigger.traversal()), expected, host);
      }
    }
  }

  @Override
  public List<Table> tables() {
    return List.of(table);
  }

  /** The host goes through the same commits alone, and answers after each query's last. */
  private static void askHost(Subject subject, List<Result> answers, List<Samples> times) {
    Reader plain = new Reader(subject, subject.graph.traversal());
    Writer writer = new Writer(subject, "new");
    for (int query = 0; query < QUERIES.size(); query++) {
      for (int round = 0; round < ROUNDS; round++) {
        commit(subject, writer, query);
      }
      Result first = plain.run(query);
      Result again = first.millis < HOST_WARMS_ITSELF_MILLIS ? plain.run(query) : first;
      answers.add(first);
      times.get(query).add(Math.min(first.millis, again.millis));
    }
    writer.undoAll();
  }

  /** Until the JIT compiler has seen both the queries and the deltas often. */
  private static void warmUp(Subject subject, Outrigger outrigger) {
    Reader reader = new Reader(subject, outrigger.traversal());
    Writer writer = new Writer(subject, "warm");
    for (int commit = 0; commit < WARM_UP_COMMITS; commit++) {
      writer.commitSteadily();
      Inspector.catchUp(outrigger);
      if (commit % 3 == 0) {
        reader.run(commit % QUERIES.size());
      }
    }
    writer.undoAll();
  }

  private void measure(
      Subject subject, Engine engine, Reader reader, List<Result> expected, List<Samples> host) {
    System.gc();
    List<Samples> quiet = Reader.perQuery();
    for (int query = 0; query < QUERIES.size(); query++) {
      for (int round = 0; round < ROUNDS; round++) {
        quiet.get(query).add(reader.run(query).millis);
      }
    }
    List<Samples> after = Reader.perQuery();
    Writer writer = new Writer(subject, "new");
    int dispatched = 0;
    for (int query = 0; query < QUERIES.size(); query++) {
      Result result = null;
      for (int round = 0; round < ROUNDS; round++) {
        commit(subject, writer, query);
        result = reader.run(query);
        after.get(query).add(result.millis);
        dispatched += result.wasDispatched ? 1 : 0;
      }
      result.checkAgainst(expected.get(query), query);
    }
    writer.undoAll();
    Samples speedUps = Reader.ratios(host, after);
    table.add(
        "%s | %s | %,.0f | %.2f | %.2f | %.1f%% | %,.0fx | %,.0fx",
        subject,
        engine,
        Reader.typical(host),
        Reader.typical(quiet),
        Reader.typical(after),
        100.0 * dispatched / ROUNDS / QUERIES.size(),
        speedUps.geometricMean(),
        speedUps.quantile(0));
  }

  /** The edge has a label that the query reads, so that the query cannot do without the delta. */
  private static void commit(Subject subject, Writer writer, int number) {
    Query query = QUERIES.get(number);
    writer.change(
        Stream.of("likes", "cites").filter(query.text::contains).findFirst().orElse("follows"));
    subject.commit();
  }
}
