package dev.outrigger.harness.real;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.harness.BadInput;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.real.sets.Book;
import dev.outrigger.harness.real.sets.Interactive;
import dev.outrigger.harness.real.sets.Lsqb;
import dev.outrigger.harness.real.sets.QuerySet;
import dev.outrigger.harness.real.sets.Snb;
import java.io.IOException;
import java.io.PrintStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * {@code make bench-real}: queries that were not written for Outrigger, on indexed graphs, plain
 * and accelerated. docs/benchmarks.md gives the options and the method.
 */
public final class BenchReal {
  private static final String SNB = "SNB=<folder with vertices/ and edges/>";

  private final Options options;
  private final Report report;
  private final Path tables;

  private BenchReal(Options options, Report report, Path tables) {
    this.options = options;
    this.report = report;
    this.tables = tables;
  }

  public static void main(String[] arguments) throws IOException {
    System.exit(run(System.out, Path.of("target/bench-real"), arguments));
  }

  /**
   * Writes a TSV for each set into {@code tables}. Returns the exit status: 1 after a wrong answer,
   * and 2 if the input cannot be used.
   */
  static int run(PrintStream out, Path tables, String... arguments) throws IOException {
    try {
      return new BenchReal(new Options(arguments), new Report(out), tables).run();
    } catch (BadInput problem) {
      out.println("Cannot run: " + problem.getMessage());
      return 2;
    }
  }

  private int run() throws IOException {
    // A queue, so that a graph can be collected once its sets are done.
    Queue<QuerySet> sets = new ArrayDeque<>(sets());
    if (sets.isEmpty()) {
      throw new BadInput("no set has its paths; see docs/benchmarks.md");
    }
    for (String name : options.queries) {
      if (sets.stream()
          .flatMap(set -> set.queries().stream())
          .noneMatch(q -> q.name.equals(name))) {
        throw new BadInput("QUERIES has '" + name + "', which names no query of these sets");
      }
    }
    report.line(
        "Mode %s; %d cores, Java %s%n",
        options.mode, Runtime.getRuntime().availableProcessors(), Runtime.version());
    List<Results> all = new ArrayList<>();
    while (!sets.isEmpty()) {
      measure(sets.remove()).ifPresent(all::add);
    }
    report.line("## All sets%n");
    report.printTotals(all);
    int wrong = all.stream().mapToInt(results -> results.wrongAnswers.size()).sum();
    report.line("Wrong answers: %d", wrong);
    return wrong == 0 ? 0 : 1;
  }

  /** Reads the queries of every set first, so that a wrong path is known at once. */
  private List<QuerySet> sets() {
    List<QuerySet> sets = new ArrayList<>();
    Optional<Snb> snb = options.folder("SNB").map(Snb::new);
    Optional<Path> ldbc = options.folder("LDBC");
    Optional<Path> book = options.folder("BOOK");
    Optional<Path> routes = options.folder("AIR_ROUTES");
    Optional<Path> lsqb = options.folder("LSQB");
    if (runs("snb", snb.isPresent(), SNB)) {
      sets.add(snb.get());
    }
    if (runs(
        "ldbc",
        snb.isPresent() && ldbc.isPresent(),
        "LDBC=<checkout of JetBrains/ldbc-snb-interactive-gremlin> and " + SNB)) {
      sets.add(new Interactive(ldbc.get(), snb.get()));
    }
    if (runs(
        "book",
        book.isPresent() && routes.isPresent(),
        "BOOK=<checkout of krlawrence/graph> and AIR_ROUTES=<folder with nodes.csv and edges.csv>")) {
      sets.add(new Book(book.get(), routes.get()));
    }
    if (runs("lsqb", lsqb.isPresent(), "LSQB=<folder with expected.tsv and its data sets>")) {
      sets.addAll(Lsqb.in(lsqb.get()));
    }
    return sets;
  }

  /** Tells the user what a chosen set lacks. */
  private boolean runs(String set, boolean hasPaths, String paths) {
    boolean isChosen = options.sets.contains(set);
    if (isChosen && !hasPaths) {
      report.line("Skipping %s: give %s.", set, paths);
    }
    return isChosen && hasPaths;
  }

  /** Nothing if none of the set's queries is chosen. */
  private Optional<Results> measure(QuerySet set) throws IOException {
    List<Query> queries =
        set.queries().stream()
            .filter(query -> options.queries.isEmpty() || options.queries.contains(query.name))
            .collect(Collectors.toList());
    if (queries.isEmpty()) {
      return Optional.empty();
    }
    long withoutGraph = usedHeap();
    TinkerGraph graph = set.graph();
    long withGraph = usedHeap();
    report.line(
        "## %s: %,d queries on %,d vertices and %,d edges%n",
        set.name(), queries.size(), graph.getVerticesCount(), graph.getEdgesCount());
    try (Outrigger outrigger = attach(graph)) {
      if (set instanceof Snb && !options.mode.equals("off")) {
        printMemory(
            withGraph - withoutGraph, Inspector.nativeBytes(outrigger), usedHeap() - withGraph);
      }
      Results results = new SideBySide(set, options, outrigger, outrigger.traversal()).run(queries);
      report.print(results);
      Path file = tables.resolve(set.name() + "-" + options.mode + ".tsv");
      ResultsFile.write(results, file);
      report.line("Every row is in %s.%n", file);
      return Optional.of(results);
    }
  }

  private void printMemory(long graph, long engine, long plugin) {
    report.line(
        "TinkerGraph's heap: %,.1f MB. The snapshot: %,.1f MB in the engine and %,.1f MB of heap, or %.1f%% of that.%n",
        graph / 1e6, engine / 1e6, plugin / 1e6, 100.0 * (engine + plugin) / graph);
  }

  /** What is left after a full collection. */
  private static long usedHeap() {
    System.gc();
    return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
  }

  private Outrigger attach(TinkerGraph graph) {
    String mode = "mode=" + options.mode;
    return options.mode.equals("off") ? Gremlin.attach(graph, mode) : Gremlin.ready(graph, mode);
  }
}
