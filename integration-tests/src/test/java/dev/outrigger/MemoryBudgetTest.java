package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.harness.SocialGraph;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.Test;

class MemoryBudgetTest extends OnBothDeployments {
  private static final Graph GRAPH = SocialGraph.tinkerGraph(10);

  @Test
  void aSnapshotOverTheBudgetLeavesTheHostToAnswer() {
    try (LogLines log = new LogLines();
        Outrigger outrigger = deployment.attach(GRAPH, "mode=force", "memory=100k")) {
      assertFalse(outrigger.awaitSnapshot());
      assertFalse(outrigger.awaitSnapshot());
      GraphTraversalSource g = outrigger.traversal();
      assertOnHost(g, "g.V().out().count()");
      log.assertOneLine("outrigger.memory budget of 102400 bytes is exceeded");
      assertContains(
          "outrigger.memory",
          assertThrows(
              OutriggerException.class,
              () -> g.with("outrigger.mode", "require").V().out().next()));
    }
  }

  @Test
  void aQueryOverTheBudgetRunsOnTheHostAndOthersCarryOn() {
    String labels = ",'follows'".repeat(30).substring(1);
    try (LogLines log = new LogLines();
        Outrigger outrigger = deployment.ready(GRAPH, "mode=force", "memory=3m")) {
      for (int round = 0; round < 2; round++) {
        assertOnHost(outrigger.traversal(), "g.V().bothE(" + labels + ").values('time').sum()");
        assertDispatched(outrigger.traversal(), "g.V().out().count()");
      }
      log.assertOneLine("outrigger.memory budget");
    }
  }
}
