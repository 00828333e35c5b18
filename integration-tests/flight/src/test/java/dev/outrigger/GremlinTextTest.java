package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.fasterxml.jackson.databind.JsonNode;
import dev.outrigger.harness.AirRoutes;
import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.SocialGraph;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.translate.Line;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.CountStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.EarlyLimitStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.FilterRankingStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.InlineFilterStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.LazyBarrierStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Gremlin text, on the snapshot that a plugin keeps, held against that plugin's host. */
class GremlinTextTest {
  private static final int GRAPHS = Integer.getInteger("random.graphs", 30) / 3;
  private static final Flight FLIGHT = new Flight();

  /**
   * The generator's names for values, and a constant that is a decimal to 3.7 and a double in text.
   */
  private static final Pattern NOT_AS_TEXT = Pattern.compile("#|constant\\(-?\\d+\\.\\d+\\)");

  /** Why Arrow cannot give some of the {@link AwkwardValues}. */
  private static final Pattern BEYOND_ARROW =
      Pattern.compile("cannot give the column|only the host has some|cannot hold the ids");

  private final List<String> differences = new ArrayList<>();
  private int compared;
  private String name;
  private boolean hasAwkwardValues;

  @AfterAll
  static void stop() {
    FLIGHT.close();
  }

  @Test
  void theTableOfStepsAndTheWorkloads() throws IOException, InterruptedException {
    try (Outrigger outrigger = shown(AwkwardGraph.standard(), "steps");
        InputStream steps = getClass().getResourceAsStream("/steps.tsv")) {
      new String(steps.readAllBytes(), StandardCharsets.UTF_8)
          .lines()
          .filter(line -> line.contains("\tg.") && !line.contains("withStrategies"))
          .forEach(line -> compare(outrigger, line.split("\t")[1], line.startsWith("exact")));
    }
    for (String workload : List.of("social", "air-routes")) {
      try (Outrigger outrigger =
          shown(
              workload.equals("social") ? SocialGraph.tinkerGraph(11) : AirRoutes.imitation(),
              workload)) {
        Query.workload(workload).forEach(query -> compare(outrigger, query.text, query.ordered));
      }
    }
    assertSameAnswers(200);
  }

  @Test
  @Timeout(3600)
  void randomTraversals() throws InterruptedException {
    for (int seed = 0; seed < GRAPHS; seed++) {
      Random random = new Random(seed);
      int vertices = AwkwardGraph.pick(random, 6, 12, 40);
      try (Outrigger outrigger =
          shown(
              AwkwardGraph.create(random, vertices, 1 + random.nextInt(2 * vertices)),
              "random" + seed)) {
        for (int count = 0; count < 100; count++) {
          RandomTraversal flat = new RandomTraversal(random);
          compare(outrigger, flat.text(), flat.isOrdered());
          RandomNesting nested = new RandomNesting(random);
          compare(outrigger, String.join("", nested.steps), nested.isOrdered);
          compare(outrigger, String.join("", new RandomObjects(random).steps), false);
        }
      }
    }
    assertSameAnswers(150 * GRAPHS);
  }

  @Test
  @Timeout(3600)
  void valuesOfEveryType() throws InterruptedException {
    hasAwkwardValues = true;
    for (int seed = 0; seed < GRAPHS; seed++) {
      Random random = new Random(seed);
      Graph graph = TinkerGraph.open(AwkwardValues.withNulls());
      AwkwardGraph.fill(
          graph, random, 12, 20, AwkwardValues.IDS.get(seed % AwkwardValues.IDS.size()));
      try (Outrigger outrigger = shown(AwkwardValues.addTo(graph, random), "values" + seed)) {
        Stream.generate(() -> new RandomValues(random))
            .filter(traversal -> !NOT_AS_TEXT.matcher(String.join("", traversal.steps)).find())
            .limit(150)
            .forEach(each -> compare(outrigger, String.join("", each.steps), each.isOrdered));
      }
    }
    assertSameAnswers(50 * GRAPHS);
  }

  @Test
  void theWorkloadGetsThePluginsOperators() throws InterruptedException {
    try (Outrigger outrigger = shown(SocialGraph.tinkerGraph(11), "plans")) {
      for (Query query : Query.workload("social")) {
        Stream<String> plugin =
            Checks.profile(outrigger.traversal(), query.text).getNested().stream()
                .map(Metrics::getName);
        JsonNode report = FLIGHT.act("explain", Flight.ticket(name, onThisLine(query.text)));
        List<String> expected = plugin.collect(Collectors.toList());
        if (!expected.equals(report.findValuesAsText("operator"))) {
          differences.add(
              query.name
                  + "\n  plugin: "
                  + expected
                  + "\n  text:   "
                  + report.findValuesAsText("operator"));
        }
        compared++;
      }
      assertSameAnswers(16);
    }
  }

  /** Attached, once clients can see it. */
  private Outrigger shown(Graph graph, String graphName) throws InterruptedException {
    name = graphName;
    Outrigger outrigger =
        Gremlin.attach(graph, FLIGHT.sidecar.setting(), "mode=require", "graph=" + name);
    Checks.eventually(
        "the graph",
        () -> FLIGHT.act("status", new byte[0]).findValuesAsText("name").contains(name));
    return outrigger;
  }

  /** What the plugin leaves to the host has no one answer, or is not in the engine. */
  private void compare(Outrigger outrigger, String gremlin, boolean ordered) {
    List<?> expected;
    try {
      Gremlin.parse(asWritten(outrigger.traversal(), gremlin), gremlin).toList();
      expected =
          Gremlin.parse(asWritten(outrigger.traversal().getGraph().traversal(), gremlin), gremlin)
              .toList();
    } catch (RuntimeException leftToTheHost) {
      assertNoFailure(gremlin);
      return;
    }
    compared++;
    boolean sorts = hasSet(expected);
    // Of 0.0 and -0.0, min() and max() keep the one that comes first.
    boolean isSignOpen = !ordered && (gremlin.contains(".min()") || gremlin.contains(".max()"));
    Function<List<?>, List<String>> canonical =
        results -> {
          Stream<String> each =
              results.stream()
                  .map(result -> isSignOpen && Double.valueOf(-0.0).equals(result) ? 0.0 : result)
                  .map(result -> Flight.canonical(result, sorts));
          return (ordered ? each : each.sorted()).collect(Collectors.toList());
        };
    try {
      List<String> actual = canonical.apply(FLIGHT.query(name, onThisLine(gremlin)));
      if (!canonical.apply(expected).equals(actual)) {
        differences.add(
            gremlin
                + "\n  host: "
                + Answers.brief(canonical.apply(expected))
                + "\n  text: "
                + Answers.brief(actual));
      }
    } catch (FlightRuntimeException refused) {
      if (hasAwkwardValues && BEYOND_ARROW.matcher(refused.getMessage()).find()) {
        compared--;
      } else {
        differences.add(gremlin + "\n  " + refused.getMessage());
      }
    }
  }

  /**
   * Without the host's optimisations that change answers, such as the count in count().is(gt(5)).
   * Moving a filter out of a match() is one too: it gives the start label to whatever comes in.
   */
  @SuppressWarnings("unchecked") // TinkerPop takes an array of generic classes.
  private static GraphTraversalSource asWritten(GraphTraversalSource g, String gremlin) {
    GraphTraversalSource source =
        gremlin.contains("match(") ? g.withoutStrategies(InlineFilterStrategy.class) : g;
    return source.withoutStrategies(
        CountStrategy.class,
        EarlyLimitStrategy.class,
        FilterRankingStrategy.class,
        LazyBarrierStrategy.class);
  }

  /** Asks for the semantics of the host's TinkerPop, unless they are the default. */
  private static String onThisLine(String gremlin) {
    boolean isDefault = Line.CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_7;
    return isDefault ? gremlin : "g.with('outrigger.tinkerpop','3.8')" + gremlin.substring(1);
  }

  private void assertNoFailure(String gremlin) {
    try {
      FLIGHT.query(name, onThisLine(gremlin));
    } catch (FlightRuntimeException refused) {
      if (refused.status().code() != org.apache.arrow.flight.FlightStatusCode.INVALID_ARGUMENT) {
        differences.add(gremlin + "\n  " + refused.getMessage());
      }
    }
  }

  private static boolean hasSet(Object result) {
    return result instanceof Set
        || result instanceof Path && hasSet(((Path) result).objects())
        || result instanceof Collection
            && ((Collection<?>) result).stream().anyMatch(GremlinTextTest::hasSet)
        || result instanceof Map
            && ((Map<?, ?>) result).entrySet().stream().anyMatch(GremlinTextTest::hasSet)
        || result instanceof Map.Entry
            && (hasSet(((Map.Entry<?, ?>) result).getKey())
                || hasSet(((Map.Entry<?, ?>) result).getValue()));
  }

  private void assertSameAnswers(int least) {
    System.out.printf("Text: %d differences in %d%n", differences.size(), compared);
    differences.sort(Comparator.comparing(String::length));
    assertEquals("", differences.stream().limit(40).collect(Collectors.joining("\n")));
    assertTrue(compared >= least, "compared: " + compared);
  }
}
