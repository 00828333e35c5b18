package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Random;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.Test;

class RandomTraversalTest extends OnBothDeployments {
  private static final int GRAPHS = Integer.getInteger("random.graphs", 14);
  private static final int TRAVERSALS_EACH = 100;

  @Test
  void randomTraversalsGiveTheHostsAnswers() {
    long dispatched = 0;
    for (int seed = 0; seed < GRAPHS; seed++) {
      Random random = new Random(seed * 2L + deployment.ordinal());
      // Few edges on many vertices keep the frontiers sparse.
      Graph graph =
          AwkwardGraph.create(
              random, AwkwardGraph.pick(random, 1, 8, 30, 400), random.nextInt(120));
      try (LogLines log = new LogLines();
          Outrigger outrigger = deployment.ready(graph, "mode=force")) {
        for (int count = 0; count < TRAVERSALS_EACH; count++) {
          RandomTraversal traversal = new RandomTraversal(random);
          try {
            dispatched +=
                Math.min(
                    1,
                    Checks.assertSameOutcome(
                        outrigger.traversal(), traversal.text(), traversal.isOrdered()));
            log.assertNone();
          } catch (AssertionError | RuntimeException failure) {
            throw new AssertionError("seed " + seed + ": " + traversal.text(), failure);
          }
        }
      }
    }
    assertTrue(dispatched > 0.9 * GRAPHS * TRAVERSALS_EACH, "dispatched: " + dispatched);
  }
}
