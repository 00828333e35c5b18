package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertSameAnswer;
import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.harness.AirRoutes;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.SocialGraph;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.translate.Line;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.LazyBarrierStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.RepeatUnrollStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.ValueSource;

class StepsTest extends OnBothDeployments {
  private static final Graph GRAPH = AwkwardGraph.standard();

  /** One attachment for each deployment, since each compiles the kernels anew on a GPU. */
  private static final Map<Deployment, Outrigger> SHARED = new EnumMap<>(Deployment.class);

  @AfterAll
  static void detach() {
    SHARED.values().forEach(Outrigger::close);
  }

  private GraphTraversalSource shared(String mode) {
    return SHARED
        .computeIfAbsent(deployment, where -> where.ready(GRAPH))
        .traversal()
        .with("outrigger.mode", mode);
  }

  @ParameterizedTest(name = "{1}")
  @CsvFileSource(resources = "/steps.tsv", delimiter = '\t')
  void runsInTheEngine(String order, String gremlin) {
    assertEquals(1, assertSameAnswer(shared("require"), text(gremlin), order.equals("exact")));
    assertEquals(
        Deployment.DEVICE,
        Checks.profile(shared("require"), gremlin)
            .getAnnotation("device")
            .toString()
            .split(":")[0]);
  }

  @ParameterizedTest(name = "{1}")
  @CsvFileSource(resources = "/declined.tsv", delimiter = '\t')
  void staysOnTheHostWithAReason(String reason, String gremlin) {
    GraphTraversalSource g = shared("force");
    assertSameAnswer(g, text(gremlin), false);
    assertContains(reason, Gremlin.parse(g, gremlin).explain());
    assertContains(reason, ((GraphTraversal<?, ?>) Gremlin.parse(g, gremlin)).profile().next());
    assertContains(
        reason,
        assertThrows(
            OutriggerException.class, () -> Gremlin.parse(shared("require"), gremlin).toList()));
  }

  /** From 3.8 on these overflow, or depend on the host's order of addition. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "g.V().out().values('l').sum()",
        "g.V().values('byte').sum()",
        "g.V().values('f').is(lt(5)).is(gt(-5)).sum()",
        "g.V().values('d').is(neq(Infinity)).is(neq(-Infinity)).sum()",
        "g.V().values('nan').sum()",
        "g.V().values('nan').mean()"
      })
  void awkwardSumsFollowTheTinkerPopLine(String gremlin) {
    long expected = Line.CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_7 ? 1 : 0;
    assertEquals(expected, Checks.assertSameOutcome(shared("force"), gremlin, false));
  }

  @Test
  void theSocialWorkloadIsDispatchedInAutoMode() {
    try (Outrigger outrigger = deployment.ready(SocialGraph.tinkerGraph(11))) {
      for (Query query : Query.workload("social")) {
        assertEquals(
            1,
            assertSameAnswer(outrigger.traversal(), text(query.text), query.ordered),
            query.name);
      }
    }
  }

  /** {@code -Dair.routes=FOLDER} runs it on the real files. */
  @Test
  void theAirRoutesWorkloadRunsInRequireMode() {
    String folder = System.getProperty("air.routes");
    Graph graph = folder == null ? AirRoutes.imitation() : AirRoutes.read(Path.of(folder));
    try (Outrigger outrigger = deployment.attach(graph, "mode=require")) {
      for (Query query : Query.workload("air-routes")) {
        assertEquals(
            1,
            assertSameAnswer(outrigger.traversal(), text(query.text), query.ordered),
            query.name);
      }
    }
  }

  @Test
  void theEngineFindsTheEdgesOfASubgraphAndTheHostCopiesThem() {
    String gremlin = "g.V().has('n',1).out().outE('a').subgraph('s').cap('s')";
    Traversal<?, ?> accelerated = Gremlin.parse(shared("require"), gremlin);
    assertEquals(
        ((Graph) Gremlin.parse(GRAPH.traversal(), gremlin).next())
            .traversal()
            .E()
            .elementMap()
            .toSet(),
        ((Graph) accelerated.next()).traversal().E().elementMap().toSet());
    assertEquals(1, Inspector.dispatched(accelerated));
  }

  @Test
  void longOrderedStreamsKeepTheHostsOrder() {
    try (Outrigger outrigger = deployment.attach(SocialGraph.tinkerGraph(13), "mode=require")) {
      for (String gremlin :
          List.of(
              "g.E().order().by(T.id).inV().values('uid').is(gt(5))",
              "g.E().order().by('time',desc).by(T.id).bothV().values('city')",
              "g.V().order().by('uid').bothE().order().by('time').by(T.id).range(100000,100100)")) {
        assertEquals(1, assertSameAnswer(outrigger.traversal(), text(gremlin), true), gremlin);
      }
    }
  }

  @Test
  @SuppressWarnings("unchecked")
  void loopsRunWithoutTheHostsOptimisations() {
    try (Outrigger outrigger = deployment.attach(GRAPH, "mode=require")) {
      long dispatched =
          assertSameAnswer(
              outrigger.traversal(),
              g ->
                  g.withoutStrategies(RepeatUnrollStrategy.class, LazyBarrierStrategy.class)
                      .V()
                      .repeat(__.out().repeat(__.in("rare")).times(1))
                      .times(2),
              false);
      assertEquals(1, dispatched);
    }
  }

  @Test
  void aChildWithSeveralResultsRunsOnlyWhereTheyAreAllEqual() {
    Checks.assertDispatched(
        shared("require"), "g.V().groupCount().by(__.outE().outV().values('s'))");
    Checks.assertOnHost(shared("force"), "g.V().groupCount().by(__.out().label())");
  }

  @Test
  void theHostTakesOverFromALongLoopOrALongSimplePath() {
    Graph graph = TinkerGraph.open();
    Vertex last = graph.addVertex(T.id, 0L);
    for (long id = 1; id <= 1100; id++) {
      last = last.addEdge("a", graph.addVertex(T.id, id)).inVertex();
    }
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      Checks.assertDispatched(outrigger.traversal(), "g.V(200L).repeat(__.out()).emit().count()");
      Checks.assertOnHost(outrigger.traversal(), "g.V(0L).repeat(__.out()).emit().count()");
      Checks.assertOnHost(
          outrigger.traversal(), "g.V(1000L).repeat(__.out().simplePath()).emit().count()");
    }
  }

  @Test
  void aLimitStopsALoopAtItsShortestPaths() {
    String search =
        "g.V(0L).repeat(__.both().simplePath()).until(__.hasId(7L)).path().limit(3).count(local)";
    assertEquals(1, assertSameAnswer(shared("require"), text(search), true));
  }

  @Test
  void theHostHasTheSideEffectsThatTheEngineFilled() {
    String gremlin = "g.V().aggregate('x').by('n').out().groupCount('y').by(T.label).count()";
    Traversal<?, ?> plain = Gremlin.parse(GRAPH.traversal(), gremlin).iterate();
    Traversal<?, ?> accelerated = Gremlin.parse(shared("require"), gremlin).iterate();
    for (String key : List.of("x", "y")) {
      assertEquals(
          plain.asAdmin().getSideEffects().<Object>get(key),
          accelerated.asAdmin().getSideEffects().get(key));
    }
  }

  @Test
  void objectsThatAreTooDeepOrTooLargeAreLeftToTheHost() {
    Checks.assertDispatched(shared("force"), "g.V(0L).repeat(__.map(__.fold())).times(20)");
    Checks.assertOnHost(shared("force"), "g.V(0L).repeat(__.map(__.fold())).times(30)");
    Checks.assertOnHost(
        shared("force"), "g.V(0L).repeat(__.project('a','b')).times(22).select('a').count()");
  }

  @Test
  void anEmptyGraphGivesEmptyAnswers() {
    try (Outrigger outrigger = deployment.attach(TinkerGraph.open(), "mode=require")) {
      for (String gremlin :
          List.of(
              "g.V()",
              "g.V().out().count()",
              "g.E().groupCount().by(T.label)",
              "g.V().order().id()",
              "g.E().hasLabel('a').values()")) {
        Checks.assertDispatched(outrigger.traversal(), gremlin);
      }
    }
  }

  @Test
  void aCountThatOverflowsIsLeftToTheHost() {
    Graph graph = TinkerGraph.open();
    Vertex vertex = graph.addVertex();
    for (int loops = 0; loops < 3; loops++) {
      vertex.addEdge("a", vertex);
    }
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      Checks.assertDispatched(outrigger.traversal(), "g.V().repeat(__.out()).times(39).count()");
      Checks.assertOnHost(outrigger.traversal(), "g.V().repeat(__.out()).times(41).count()");
    }
  }

  @Test
  void stringsThatDoNotFitAMessageOrAreNotUnicodeSurvive() {
    Graph graph = TinkerGraph.open();
    for (int row = 0; row < 6; row++) {
      graph.addVertex(
          "long",
          row + "é".repeat(900_000),
          "broken",
          "\ud800" + row,
          "huge",
          "x".repeat(2_000_000));
    }
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      Checks.assertDispatched(outrigger.traversal(), "g.V().values('long')");
      for (String key : List.of("broken", "huge")) {
        Checks.assertDispatched(outrigger.traversal(), "g.V().values('" + key + "')");
        Checks.assertOnHost(outrigger.traversal(), "g.V().has('" + key + "',gt('a'))");
      }
    }
  }
}
