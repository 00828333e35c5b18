package dev.outrigger.harness.writes;

import static dev.outrigger.harness.writes.Reader.QUERIES;

import dev.outrigger.Outrigger;
import dev.outrigger.harness.writes.Reader.Result;
import dev.outrigger.harness.writes.Subject.Engine;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** One thread runs queries while several others commit at a steady rate. */
final class SustainedCommits implements Benchmark {
  private static final int WRITERS = 4;
  private static final double COMMITS_A_SECOND = 1000;
  private static final double SECONDS = 5;
  private static final int QUIET_ROUNDS = 30;

  private final Table table =
      new Table(
          2,
          "Under commits",
          "Engine",
          "Commits a second",
          "Queries",
          "Dispatched",
          "Quiet ms",
          "Busy ms",
          "Ratio",
          "Worst query");

  @Override
  public void measure(Subject subject) {
    List<Writer> team = Writer.team(subject, "busy", WRITERS);
    double capacity = 0;
    // The first turn warms up.
    for (int turn = 0; turn < 2; turn++) {
      AtomicLong commits = new AtomicLong();
      commit(team, Double.POSITIVE_INFINITY, 1, commits).join();
      capacity = commits.get();
    }
    for (Engine engine : Engine.values()) {
      measure(subject, engine, team, Math.min(COMMITS_A_SECOND, capacity / 2));
    }
    team.forEach(Writer::undoAll);
  }

  @Override
  public List<Table> tables() {
    return List.of(table);
  }

  private void measure(Subject subject, Engine engine, List<Writer> team, double rate) {
    try (Outrigger outrigger = subject.attach(engine)) {
      Reader reader = new Reader(subject, outrigger.traversal());
      reader.time(QUIET_ROUNDS);
      System.gc();
      List<Samples> quiet = reader.time(QUIET_ROUNDS);
      List<Samples> busy = Reader.perQuery();
      AtomicLong commits = new AtomicLong();
      CompletableFuture<Void> writing = commit(team, rate, SECONDS, commits);
      int runs = 0;
      int dispatched = 0;
      for (; !writing.isDone(); runs++) {
        Result result = reader.run(runs % QUERIES.size());
        busy.get(runs % QUERIES.size()).add(result.millis);
        dispatched += result.wasDispatched ? 1 : 0;
      }
      writing.join();
      try (Outrigger scanned = subject.attach(Engine.IN_PROCESS)) {
        reader.checkAgainst(new Reader(subject, scanned.traversal()));
      }
      Samples ratios = Reader.ratios(busy, quiet);
      table.add(
          "%s | %s | %,.0f | %,d | %.1f%% | %.2f | %.2f | %.2f | %.2f",
          subject,
          engine,
          commits.get() / SECONDS,
          runs,
          100.0 * dispatched / runs,
          Reader.typical(quiet),
          Reader.typical(busy),
          ratios.geometricMean(),
          ratios.quantile(1));
    }
  }

  /** The writers take turns on one schedule. One that falls behind it hurries. */
  private static CompletableFuture<Void> commit(
      List<Writer> team, double rate, double seconds, AtomicLong commits) {
    long started = System.nanoTime();
    return Writer.start(
        team,
        writer -> {
          for (long turn = team.indexOf(writer); ; turn += team.size()) {
            long due = started + (long) (turn * 1e9 / rate);
            for (long early; (early = due - System.nanoTime()) > 0; ) {
              LockSupport.parkNanos(early);
            }
            if (System.nanoTime() - started >= seconds * 1e9) {
              return;
            }
            writer.commitSteadily();
            commits.incrementAndGet();
          }
        });
  }
}
