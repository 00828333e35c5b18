package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.PathQueries;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.SocialGraph;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.VerificationException;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;

/** The rules, explain and advice, on a graph that is large enough for rewrites to pay. */
class OptimiserTest extends OnBothDeployments {
  private static final int PATHS = Integer.getInteger("random.graphs", 14) * 2;
  private static final TinkerGraph GRAPH = SocialGraph.tinkerGraph(12);

  @Test
  void eachRuleFiresAndKeepsTheHostsAnswer() {
    try (Outrigger outrigger = deployment.ready(GRAPH, "mode=require")) {
      for (Query query : Query.workload("rules")) {
        GraphTraversalSource on = Gremlin.unassisted(outrigger.traversal());
        GraphTraversalSource off = on.with("outrigger.rules.off", query.name);
        List<?> expected = Gremlin.parse(GRAPH.traversal(), query.text).toList();
        for (GraphTraversalSource g : List.of(on, off)) {
          List<?> actual = Gremlin.parse(g, query.text).toList();
          boolean isChoice = query.name.equals("push-limit");
          assertTrue(
              isChoice
                  ? actual.size() == expected.size()
                  : Answers.same(expected, actual, query.ordered),
              query.name);
        }
        assertFalse(rules(off, query.text).contains(query.name), query.name);
        assertTrue(
            query.name.equals("all")
                ? rules(off, query.text).isEmpty()
                : rules(on, query.text).contains(query.name),
            query.name);
      }
    }
  }

  /**
   * The host would take hours over these, so the plain plan, which other tests hold against it,
   * stands in.
   */
  @Test
  void rewrittenPathsGiveWhatTheyGiveAsWritten() {
    PathQueries paths = new PathQueries(GRAPH, "age", "city", "uid");
    Set<String> fired = new TreeSet<>();
    try (Outrigger outrigger = deployment.ready(GRAPH, "mode=require")) {
      GraphTraversalSource g = outrigger.traversal();
      GraphTraversalSource plain =
          g.with(
              "outrigger.rules.off",
              "reverse-path,meet-in-middle,semi-join,use-index,order-filters");
      for (int count = 0; count < PATHS; count++) {
        String path = paths.next();
        List<String> queries =
            new ArrayList<>(List.of(path + ".count()", path + ".groupCount().by('city')"));
        String child = path.substring("g.V()".length());
        queries.add("g.V().has('city','city-1')" + child + ".has('city','city-2').count()");
        if (path.split("\\.(in|out)\\(").length <= 3 && !path.contains("repeat")) {
          queries.add("g.V().where(__" + child + ").values('uid').sum()");
          queries.add("g.V().not(__" + child + ").values('uid').sum()");
          queries.add("g.V().as('a')" + child + ".select('a').values('uid').sum()");
        }
        for (String query : queries) {
          assertEquals(
              Gremlin.parse(plain, query).toList(), Gremlin.parse(g, query).toList(), query);
          fired.addAll(rules(g, query));
        }
      }
    }
    assertTrue(
        fired.containsAll(List.of("reverse-path", "meet-in-middle", "semi-join")),
        fired.toString());
  }

  @Test
  void anIndexIsBuiltOnDemandAndNeverOutlivesAWrite() throws InterruptedException {
    TinkerGraph graph = SocialGraph.tinkerGraph(12);
    String query = "g.E().has('time',7).values('weight').max()";
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      GraphTraversalSource g = outrigger.traversal();
      for (double weight : new double[] {2, 3}) {
        eventually("an index", () -> rows(g, query) < 1000);
        assertDispatched(g, query);
        graph
            .traversal()
            .E()
            .has("time", 8)
            .limit(1)
            .property("time", 7)
            .property("weight", weight)
            .iterate();
        assertEquals(List.of(weight), Gremlin.parse(g, query).toList());
      }
    }
  }

  @Test
  void explainShowsRulesRowsDevicesAndReasons() {
    try (Outrigger outrigger = deployment.ready(GRAPH, "mode=force")) {
      GraphTraversalSource g = outrigger.traversal();
      String steps = ".V().has('age',18).out().values('uid').is(gt(5)).count()";
      for (String form :
          List.of(
              "g" + steps + ".call('outrigger.explain')",
              "g.call('outrigger.explain').with('query',__" + steps + ")")) {
        Map<?, ?> run = (Map<?, ?>) Gremlin.parse(g, form).toList().get(0);
        assertContains(Deployment.DEVICE, run.get("device"));
        assertContains("merge-walks", run.get("rules"));
        Map<?, ?> filter = (Map<?, ?>) ((List<?>) run.get("operators")).get(1);
        assertEquals(
            List.of("operator", "estimatedRows", "rows", "millis"), List.copyOf(filter.keySet()));
        assertEquals(GRAPH.traversal().V().has("age", 18).count().next(), filter.get("rows"));
        assertEquals(filter.get("rows"), filter.get("estimatedRows"));
      }
      List<Object> rows = g.V().out().map(each -> 1).call("outrigger.explain").toList();
      assertEquals("host", ((Map<?, ?>) rows.get(1)).get("device"));
      assertContains("LambdaMapStep", ((Map<?, ?>) rows.get(1)).get("reason"));
      assertThrows(
          VerificationException.class, () -> g.V().drop().call("outrigger.explain").iterate());
      assertEquals(1 << 12, GRAPH.getVerticesCount());
      assertContains(
          "takes one query",
          assertThrows(IllegalArgumentException.class, () -> g.call("outrigger.explain").next()));
    }
  }

  @Test
  void adviceDispatchesNothingAndKeepsNoConstant() {
    try (Outrigger outrigger = deployment.ready(GRAPH, "mode=advise")) {
      GraphTraversalSource g = outrigger.traversal();
      for (String city : List.of("city-1", "city-2")) {
        assertOnHost(g, "g.V().has('city','" + city + "').out('likes').out().count()");
      }
      assertOnHost(g, "g.V().both().dedup().limit(0).tree('t')");
      List<Object> advice = g.call("outrigger.advice").toList();
      assertEquals(
          Map.of(
              "traversal",
              "g.V().has('city',?).out('likes').out().count()",
              "runs",
              2L,
              "wholly",
              2L,
              "partly",
              0L,
              "reasons",
              Map.of()),
          advice.get(0));
      assertContains("TreeSideEffectStep", advice.get(1));
      assertEquals(0, outrigger.attachment.status.getDispatched());
    }
  }

  @Test
  void autoLeavesSmallQueriesToTheHostAndTakesAHub() {
    GraphTraversalSource plain = GRAPH.traversal();
    Object leaf = plain.V().where(__.out().count().is(3)).id().next();
    Object hub = plain.V().order().by(__.out().count(), Order.desc).id().next();
    try (Outrigger outrigger = deployment.ready(GRAPH)) {
      GraphTraversalSource g = outrigger.traversal();
      assertOnHost(g, "g.V(" + leaf + "L).values('age')");
      assertOnHost(g, "g.V(" + leaf + "L).out().values('age').sum()");
      assertEquals(0, Inspector.runs(g.V(leaf).out().out().limit(3).iterate()).size());
      assertDispatched(g, "g.V(" + hub + "L).out().values('age').sum()");
    }
  }

  private static List<String> rules(GraphTraversalSource g, String gremlin) {
    String names = (String) Checks.profile(g, gremlin).getAnnotation("rules");
    return names.isEmpty() ? List.of() : List.of(names.split(", "));
  }

  /** What the first operator gives. */
  private static long rows(GraphTraversalSource g, String gremlin) {
    return Checks.profile(g, gremlin)
        .getNested()
        .iterator()
        .next()
        .getCount(TraversalMetrics.ELEMENT_COUNT_ID);
  }
}
