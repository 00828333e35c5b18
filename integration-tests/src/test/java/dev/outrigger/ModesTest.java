package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.harness.SocialGraph;
import java.util.stream.Collectors;
import javax.script.ScriptException;
import javax.script.SimpleBindings;
import org.apache.tinkerpop.gremlin.jsr223.GremlinLangScriptEngine;
import org.apache.tinkerpop.gremlin.jsr223.JavaTranslator;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.Test;

class ModesTest extends OnBothDeployments {
  private static final Graph GRAPH = SocialGraph.tinkerGraph(10);
  private static final String HEAVY = "g.V().out().out().count()";

  @Test
  void autoDispatchesOnlyWhatPays() {
    Object lonely = GRAPH.traversal().V().not(__.both()).id().next();
    try (Outrigger outrigger = deployment.ready(GRAPH)) {
      GraphTraversalSource g = outrigger.traversal();
      assertDispatched(g, HEAVY);
      assertOnHost(g, "g.V().count()");
      assertOnHost(g, "g.V(" + lonely + "L).out().out().out().count()");
      Object busy = GRAPH.edges().next().outVertex().id();
      assertOnHost(g, "g.V(" + busy + "L).both().both().both().limit(3).count()");
      assertContains("likely to be as quick", g.V(lonely).out().explain());
      assertDispatched(g.with("outrigger.mode", "force"), "g.V(" + lonely + "L).out()");
      assertOnHost(g.with("outrigger.mode", "off"), HEAVY);
    }
  }

  @Test
  void offCanBeOverriddenForOneTraversal() {
    try (Outrigger outrigger = deployment.attach(GRAPH, "mode=off")) {
      assertOnHost(outrigger.traversal(), HEAVY);
      assertFalse(outrigger.traversal().V().out().explain().toString().contains("OutriggerStep"));
      assertDispatched(outrigger.traversal().with("outrigger.mode", "require"), HEAVY);
    }
  }

  @Test
  void requireAllowsLookupsAndWrites() {
    Graph graph = AwkwardGraph.standard();
    try (Outrigger outrigger = deployment.attach(graph, "mode=require")) {
      GraphTraversalSource g = outrigger.traversal();
      assertOnHost(g, "g.V(1L)");
      g.V().out().iterate();
      g.addV("x").property("n", 1).iterate();
      g.V(1L).property("n", 2).iterate();
      assertDispatched(g, "g.V().values('n').sum()");
      assertContains(
          "writes to the graph",
          assertThrows(OutriggerException.class, () -> g.V().out().property("n", 1).iterate()));
    }
  }

  @Test
  void strictOrderDispatchesWhatLeavesNoChoice() {
    try (Outrigger outrigger = deployment.attach(GRAPH, "mode=require", "order=strict")) {
      assertDispatched(outrigger.traversal(), "g.V().order().by('age').by(T.id).limit(5)");
      assertDispatched(outrigger.traversal(), "g.V().out().limit(5).count()");
    }
  }

  @Test
  void bytecodeAndScriptsAreDispatchedAlike() throws ScriptException {
    long expected = GRAPH.traversal().V().out().out().count().next();
    try (Outrigger outrigger = deployment.ready(GRAPH)) {
      GraphTraversalSource g = outrigger.traversal();
      Bytecode bytecode = GRAPH.traversal().V().out().out().count().asAdmin().getBytecode();
      SimpleBindings bindings = new SimpleBindings();
      bindings.put("g", g);
      Traversal<?, ?>[] traversals = {
        g.V().out().out().count(),
        JavaTranslator.of(g).translate(bytecode),
        (Traversal<?, ?>) new GremlinLangScriptEngine().eval(HEAVY, bindings)
      };
      for (Traversal<?, ?> traversal : traversals) {
        assertEquals(expected, traversal.next());
        assertEquals(1, Inspector.dispatched(traversal));
      }
    }
  }

  @Test
  void explainAndProfileShowWhatWasDispatched() {
    try (Outrigger outrigger = deployment.ready(GRAPH)) {
      GraphTraversalSource g = outrigger.traversal();
      assertContains(
          "[OutriggerStep(V().out(likes).dedup())]", g.V().out("likes").dedup().explain());
      Metrics step = g.V().out("likes").dedup().profile().next().getMetrics(0);
      assertContains("OutriggerStep", step.getName());
      assertEquals(
          GRAPH.traversal().V().out("likes").dedup().count().next(), step.getCount("elementCount"));
      assertEquals("dispatched", step.getAnnotation("outrigger"));
      assertContains(
          "Hop(Out,Distinct)",
          step.getNested().stream().map(Metrics::getName).collect(Collectors.toList()));
    }
  }

  @Test
  void afterCloseTheHostAnswers() {
    GraphTraversalSource g;
    try (Outrigger outrigger = deployment.ready(GRAPH)) {
      g = outrigger.traversal();
    }
    assertOnHost(g, HEAVY);
    assertContains("Outrigger is closed", g.V().out().explain());
  }
}
