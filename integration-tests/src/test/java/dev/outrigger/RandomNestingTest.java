package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;
import static dev.outrigger.Checks.assertSameOutcome;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

class RandomNestingTest extends OnBothDeployments {
  private static final int GRAPHS = Integer.getInteger("random.graphs", 14) / 2;
  private static final int TRAVERSALS_EACH = 100;

  @Test
  @Timeout(3600)
  void childrenLoopsAndPathsGiveTheHostsAnswers() {
    compare(
        random -> {
          RandomNesting traversal = new RandomNesting(random);
          return new Case(traversal.steps, traversal.isOrdered);
        });
  }

  @Test
  @Timeout(3600)
  void collectionsPatternsSacksAndSideEffectsGiveTheHostsAnswers() {
    compare(random -> new Case(new RandomObjects(random).steps, false));
  }

  private static final class Case {
    final List<String> steps;
    final boolean isOrdered;

    Case(List<String> steps, boolean isOrdered) {
      this.steps = steps;
      this.isOrdered = isOrdered;
    }
  }

  private void compare(Function<Random, Case> generator) {
    long whole = 0;
    List<String> failures = new ArrayList<>();
    for (int seed = 0; seed < GRAPHS && failures.size() < 25; seed++) {
      Random random = new Random(seed * 2L + deployment.ordinal());
      int vertices = pick(random, 1, 6, 12, 40);
      Graph graph = AwkwardGraph.create(random, vertices, random.nextInt(2 * vertices + 2));
      try (LogLines log = new LogLines();
          Outrigger outrigger = deployment.ready(graph, "mode=force")) {
        for (int count = 0; count < TRAVERSALS_EACH; count++) {
          Case traversal = generator.apply(random);
          long declined = outrigger.attachment.status.getDeclined();
          if (difference(outrigger.traversal(), traversal) != null) {
            failures.add("seed " + seed + ": " + shrunk(outrigger.traversal(), traversal));
          }
          whole += outrigger.attachment.status.getDeclined() == declined ? 1 : 0;
        }
        log.assertNone();
      }
    }
    assertEquals("", String.join("\n", failures));
    System.out.printf("Random: %d of %d wholly in the engine%n", whole, GRAPHS * TRAVERSALS_EACH);
    assertTrue(whole > 0.4 * GRAPHS * TRAVERSALS_EACH, "wholly in the engine: " + whole);
  }

  /** Drops one step after another while the answers still differ. */
  private static String shrunk(GraphTraversalSource g, Case traversal) {
    for (int at = traversal.steps.size() - 1; at > 0; at--) {
      Case fewer =
          new Case(
              new ArrayList<>(traversal.steps),
              traversal.isOrdered && at < traversal.steps.size() - 1);
      fewer.steps.remove(at);
      traversal = difference(g, fewer) == null ? traversal : fewer;
    }
    return difference(g, traversal);
  }

  /** Null if there is none. */
  private static String difference(GraphTraversalSource g, Case traversal) {
    try {
      assertSameOutcome(g, String.join("", traversal.steps), traversal.isOrdered);
      return null;
    } catch (AssertionError differs) {
      return differs.getMessage();
    }
  }
}
