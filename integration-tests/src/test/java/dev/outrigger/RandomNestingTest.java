package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;
import static dev.outrigger.Checks.assertSameOutcome;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class RandomNestingTest extends OnBothDeployments {
  private static final int GRAPHS = Integer.getInteger("random.graphs", 30) / 2;
  private static final int TRAVERSALS_EACH = 100;

  @Test
  @Timeout(3600)
  void childrenLoopsAndPathsGiveTheHostsAnswers() {
    long whole = 0;
    List<String> failures = new ArrayList<>();
    for (int seed = 0; seed < GRAPHS && failures.size() < 10; seed++) {
      Random random = new Random(seed * 2L + deployment.ordinal());
      int vertices = pick(random, 1, 6, 12, 40);
      Graph graph = AwkwardGraph.create(random, vertices, random.nextInt(2 * vertices + 2));
      try (LogLines log = new LogLines();
          Outrigger outrigger = deployment.ready(graph, "mode=force")) {
        for (int count = 0; count < TRAVERSALS_EACH; count++) {
          RandomNesting traversal = new RandomNesting(random);
          long declined = outrigger.attachment.status.getDeclined();
          if (difference(outrigger.traversal(), traversal.steps, traversal.isOrdered) != null) {
            failures.add("seed " + seed + ": " + shrunk(outrigger.traversal(), traversal));
          }
          whole += outrigger.attachment.status.getDeclined() == declined ? 1 : 0;
        }
        log.assertNone();
      }
    }
    assertEquals("", String.join("\n", failures));
    assertTrue(whole > 0.4 * GRAPHS * TRAVERSALS_EACH, "wholly in the engine: " + whole);
  }

  /** Drops one step after another while the answers still differ. */
  private static String shrunk(GraphTraversalSource g, RandomNesting traversal) {
    List<String> steps = traversal.steps;
    for (int at = steps.size() - 1; at > 0; at--) {
      List<String> fewer = new ArrayList<>(steps);
      boolean isOrdered = traversal.isOrdered && at < steps.size() - 1;
      fewer.remove(at);
      if (difference(g, fewer, isOrdered) != null) {
        steps = fewer;
        traversal.isOrdered = isOrdered;
      }
    }
    return difference(g, steps, traversal.isOrdered);
  }

  /** Null if there is none. */
  private static String difference(GraphTraversalSource g, List<String> steps, boolean isOrdered) {
    try {
      assertSameOutcome(g, String.join("", steps), isOrdered);
      return null;
    } catch (AssertionError differs) {
      return differs.getMessage();
    }
  }
}
