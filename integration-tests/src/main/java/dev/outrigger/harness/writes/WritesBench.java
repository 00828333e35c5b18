package dev.outrigger.harness.writes;

import dev.outrigger.harness.Database;
import dev.outrigger.harness.Sidecar;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * {@code make bench-writes}: queries while the database is written to, and what that costs the
 * writers. docs/benchmarks.md gives the method and the options.
 */
public final class WritesBench {
  private static final List<String> OPTIONS =
      List.of("SCALE", "TX_SCALE", "LARGE", "HOSTS", "PARTS");

  /** A host with transactions takes minutes for one pass of the queries at scale 15. */
  private static final int TX_SCALES_BELOW = 2;

  private enum Part {
    COMMIT,
    SUSTAINED,
    RECENT,
    DELTA,
    WRITERS
  }

  private WritesBench() {}

  public static void main(String[] arguments) throws Exception {
    Map<String, String> options = options(arguments);
    List<Part> parts = chosen(Part.class, options.get("PARTS"));
    int given = Integer.parseInt(options.getOrDefault("SCALE", "15"));
    int txScale =
        Integer.parseInt(options.getOrDefault("TX_SCALE", "" + (given - TX_SCALES_BELOW)));
    List<Benchmark> benchmarks = new ArrayList<>();
    for (Part part : parts) {
      benchmarks.add(benchmark(part, options.get("LARGE")));
    }
    try (Sidecar sidecar = new Sidecar()) {
      for (Database database : chosen(Database.class, options.get("HOSTS"))) {
        int scale = database == Database.TINKERGRAPH ? given : txScale;
        try (Subject subject = new Subject(database, scale, sidecar)) {
          for (Benchmark benchmark : benchmarks) {
            long started = System.nanoTime();
            benchmark.measure(subject);
            System.err.printf(
                "%s on %s took %.0f s%n",
                benchmark.getClass().getSimpleName(),
                database.title,
                (System.nanoTime() - started) / 1e9);
          }
        }
      }
    } finally {
      benchmarks.forEach(benchmark -> benchmark.tables().forEach(System.out::println));
    }
  }

  private static Benchmark benchmark(Part part, String largeScale) {
    switch (part) {
      case COMMIT:
        return new CommitThenQuery();
      case SUSTAINED:
        return new SustainedCommits();
      case RECENT:
        return new RecentEdges();
      case DELTA:
        return new SmallDelta(largeScale == null ? null : Integer.valueOf(largeScale));
      default:
        return new WritersLoss();
    }
  }

  /** Of {@code NAME=value}. An empty value stands for the default. */
  private static Map<String, String> options(String[] arguments) {
    Map<String, String> options = new HashMap<>();
    for (String argument : arguments) {
      String[] parts = argument.split("=", 2);
      if (parts.length < 2 || !OPTIONS.contains(parts[0])) {
        throw new IllegalArgumentException(argument + " sets none of " + OPTIONS);
      } else if (!parts[1].isEmpty()) {
        options.put(parts[0], parts[1]);
      }
    }
    return options;
  }

  /** Those that are named, between commas; all if {@code names} is null. */
  private static <E extends Enum<E>> List<E> chosen(Class<E> type, String names) {
    return names == null
        ? List.of(type.getEnumConstants())
        : Arrays.stream(names.split(","))
            .map(name -> Enum.valueOf(type, name.toUpperCase(Locale.ROOT)))
            .collect(Collectors.toList());
  }
}
