package dev.outrigger.harness;

import static dev.outrigger.harness.Bench.print;

import dev.outrigger.Outrigger;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * {@code make bench}: what the optimiser gains, and what it costs. docs/benchmarks.md gives the
 * method.
 */
public final class OptimiserBench {
  private static final double SECONDS = 0.25;
  private static final int PATHS = 200;

  private OptimiserBench() {}

  /** Takes the scale, and optionally the parts to run. */
  public static void main(String[] arguments) {
    TinkerGraph social = SocialGraph.tinkerGraph(Integer.parseInt(arguments[0]));
    String folder = System.getProperty("air.routes", "");
    TinkerGraph air = folder.isEmpty() ? AirRoutes.imitation() : AirRoutes.read(Path.of(folder));
    String airName = folder.isEmpty() ? "imitated air-routes" : "air-routes";
    Predicate<String> wanted = part -> arguments.length == 1 || List.of(arguments).contains(part);
    System.gc();
    if (wanted.test("estimates")) {
      print(
          "| Graph | Median q-error | Mean | Worst | Statistics ms | Of the build |%n|---|--:|--:|--:|--:|--:|");
      estimates("social", social, new PathQueries(social, "age", "city", "score", "year"));
      estimates(airName, air, new PathQueries(air, "elev", "runways", "country", "code"));
    }
    if (wanted.test("rules")) {
      rules(social);
    }
    if (wanted.test("auto")) {
      print("%n| Query | off ms | force ms | auto ms | Of the better |%n|---|--:|--:|--:|--:|");
      List<Double> ratios = new ArrayList<>(choices(social, "social", "choices"));
      ratios.addAll(choices(air, "air-routes"));
      print(
          "%nWithin 1.2x: %d of the %d queries that take over 1 ms in some mode.",
          ratios.stream().filter(ratio -> ratio <= 1.2).count(), ratios.size());
    }
    if (wanted.test("small")) {
      small(social);
    }
  }

  private static void estimates(String name, Graph graph, PathQueries queries) {
    double build = new Timing<>(1, () -> Bench.snapshot(graph)).millis;
    double[] errors = new double[PATHS];
    double statistics = 0;
    try (Outrigger outrigger = Gremlin.ready(graph, "mode=require", "rules.off=count-degrees")) {
      for (int at = 0; at < PATHS; at++) {
        Metrics run = profile(outrigger.traversal(), queries.next() + ".count()");
        List<Metrics> operators = new ArrayList<>(run.getNested());
        operators.removeIf(operator -> List.of("Count", "Hold").contains(operator.getName()));
        Metrics last = operators.get(operators.size() - 1);
        double estimated = Math.max(1, (Long) last.getAnnotation("estimatedRows"));
        double actual = Math.max(1, last.getCount(TraversalMetrics.ELEMENT_COUNT_ID));
        errors[at] = Math.max(estimated / actual, actual / estimated);
        statistics = (Double) run.getAnnotation("statisticsMillis");
      }
    }
    Arrays.sort(errors);
    print(
        "| %s | %.2f | %.2f | %.1f | %.1f | %.1f%% |",
        name,
        errors[PATHS / 2],
        Arrays.stream(errors).average().orElseThrow(),
        errors[PATHS - 1],
        statistics,
        100 * statistics / build);
  }

  private static Metrics profile(GraphTraversalSource g, String gremlin) {
    return ((TraversalMetrics) Gremlin.parse(g, gremlin + ".profile()").next()).getMetrics(0);
  }

  /** The name of each query in rules.tsv is the rule to switch off. */
  private static void rules(Graph graph) {
    print("%n| Rule off | Without ms | With ms | Gain |%n|---|--:|--:|--:|");
    try (Outrigger outrigger = Gremlin.ready(graph, "mode=require")) {
      GraphTraversalSource g = Gremlin.unassisted(outrigger.traversal());
      for (Query query : Query.workload("rules")) {
        double[] millis =
            inTurn(
                query,
                g.with("outrigger.rules.off", query.name),
                g.with("outrigger.rules.off", "none"));
        print(
            "| %s | %.3f | %.3f | %.1fx |",
            query.name, millis[0], millis[1], millis[0] / millis[1]);
      }
      print(
          "%n| A path | From its unselective end ms | From the other ms | Ratio |%n|---|--:|--:|--:|");
      List<Query> paths = Query.workload("paths");
      for (int at = 0; at < paths.size(); at += 2) {
        double[] millis =
            inTurn(
                paths.get(at),
                List.of(
                    Gremlin.parse(g, paths.get(at).text),
                    Gremlin.parse(g, paths.get(at + 1).text)));
        print(
            "| %s | %.3f | %.3f | %.2f |",
            paths.get(at).name, millis[0], millis[1], millis[0] / millis[1]);
      }
    }
  }

  private static List<Double> choices(Graph graph, String... workloads) {
    List<Double> ratios = new ArrayList<>();
    try (Outrigger outrigger = Gremlin.ready(graph)) {
      GraphTraversalSource g = outrigger.traversal();
      for (Query query :
          Stream.of(workloads)
              .flatMap(name -> Query.workload(name).stream())
              .collect(Collectors.toList())) {
        double[] millis =
            inTurn(
                query,
                g.with("outrigger.mode", "off"),
                g.with("outrigger.mode", "force"),
                g.with("outrigger.mode", "auto"));
        double ratio = millis[2] / Math.min(millis[0], millis[1]);
        if (Arrays.stream(millis).anyMatch(own -> own > 1)) {
          ratios.add(ratio);
          print(
              "| %s | %,.3f | %,.3f | %,.3f | %.2f |",
              query.name, millis[0], millis[1], millis[2], ratio);
        }
      }
    }
    return ratios;
  }

  private static void small(TinkerGraph graph) {
    graph.createIndex("uid", Vertex.class);
    print(
        "%n| Small query | Plain µs | With Outrigger µs | Adds µs | Speed |%n|---|--:|--:|--:|--:|");
    try (Outrigger outrigger = Gremlin.ready(graph)) {
      Object id = graph.traversal().V().where(__.out().count().is(P.between(8, 32))).id().next();
      for (Query query : Query.workload("small")) {
        double[] millis =
            inTurn(
                new Query(query.name, false, query.text.replace("ID", id + "L")),
                graph.traversal(),
                outrigger.traversal());
        print(
            "| %s | %.1f | %.1f | %.1f | %.2fx |",
            query.name,
            millis[0] * 1e3,
            millis[1] * 1e3,
            (millis[1] - millis[0]) * 1e3,
            millis[0] / millis[1]);
      }
    }
  }

  private static double[] inTurn(Query query, GraphTraversalSource... sources) {
    return inTurn(
        query,
        Stream.of(sources).map(g -> Gremlin.parse(g, query.text)).collect(Collectors.toList()));
  }

  /**
   * The least of three medians of each, taken in turn so that all meet the same noise. A slow one
   * runs once.
   */
  private static double[] inTurn(Query query, List<Traversal.Admin<?, ?>> traversals) {
    double[] millis = new double[traversals.size()];
    List<?> expected = null;
    for (int turn = 0; turn < 3 * millis.length; turn++) {
      int at = turn % millis.length;
      if (millis[at] < 1e3 * SECONDS) {
        Timing<Timing.Ran> timing = Timing.brief(SECONDS / 2, traversals.get(at));
        millis[at] = turn == at ? timing.millis : Math.min(millis[at], timing.millis);
        expected = expected == null ? timing.result.answer : expected;
        boolean isChoice = !query.ordered && query.text.contains("limit(");
        if (isChoice
            ? expected.size() != timing.result.answer.size()
            : !Answers.same(expected, timing.result.answer, query.ordered)) {
          throw new AssertionError(query.name + " has several answers");
        }
      }
    }
    return millis;
  }
}
