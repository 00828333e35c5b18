package dev.outrigger.harness.writes;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.harness.writes.Subject.Engine;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Writers that commit as fast as they can, on two equal graphs in turn, of which one is followed.
 * Its deltas are made meanwhile, and its turn ends only when the last has been applied.
 */
final class WritersLoss implements Benchmark {
  private static final int SCALES_BELOW = 2;
  private static final int WARM_UP_TURNS = 3;
  private static final int TURNS = 11;
  private static final long TURN_NANOS = 250_000_000;

  private final Table table =
      new Table(2, "Writers", "Engine", "Threads", "Plain commits a second", "Followed", "Loss");

  @Override
  public void measure(Subject subject) {
    // They take every core, if the host lets them, so that the background work has none to itself.
    int threads = subject.hasTransactions ? Runtime.getRuntime().availableProcessors() : 1;
    try (Subject plain = subject.atScale(subject.scale - SCALES_BELOW);
        Subject followed = subject.atScale(plain.scale)) {
      List<Writer> plainTeam = Writer.team(plain, "fast", threads);
      List<Writer> followedTeam = Writer.team(followed, "fast", threads);
      for (Engine engine : Engine.values()) {
        Samples plainRates = new Samples();
        Samples followedRates = new Samples();
        Samples ratios = new Samples();
        try (Outrigger outrigger = followed.attach(engine)) {
          System.gc();
          for (int turn = -WARM_UP_TURNS; turn < TURNS; turn++) {
            double plainRate = rate(plainTeam, () -> {});
            double followedRate = rate(followedTeam, () -> Inspector.catchUp(outrigger));
            if (turn >= 0) {
              plainRates.add(plainRate);
              followedRates.add(followedRate);
              ratios.add(followedRate / plainRate);
            }
          }
          check(followed, outrigger);
        }
        table.add(
            "%s | %s | %d | %,.0f | %,.0f | %.1f%%",
            followed,
            engine,
            threads,
            plainRates.median(),
            followedRates.median(),
            100 * (1 - ratios.median()));
      }
    }
  }

  @Override
  public List<Table> tables() {
    return List.of(table);
  }

  private static double rate(List<Writer> team, Runnable finish) {
    long started = System.nanoTime();
    AtomicLong commits = new AtomicLong();
    Writer.start(
            team,
            writer -> {
              long own = 0;
              for (; System.nanoTime() - started < TURN_NANOS; own++) {
                writer.commitSteadily();
              }
              commits.addAndGet(own);
            })
        .join();
    finish.run();
    return commits.get() * 1e9 / (System.nanoTime() - started);
  }

  private static void check(Subject subject, Outrigger outrigger) {
    try (Outrigger scanned = subject.attach(Engine.IN_PROCESS)) {
      // On so small a graph, some queries are not worth dispatching.
      new Reader(subject, outrigger.traversal().with("outrigger.mode", "force"))
          .checkAgainst(new Reader(subject, scanned.traversal()));
    }
  }
}
