package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.List;
import java.util.Random;
import java.util.function.Function;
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
    Differences differences = new Differences();
    for (int seed = 0; seed < GRAPHS; seed++) {
      Random random = new Random(seed * 2L + deployment.ordinal());
      int vertices = pick(random, 1, 6, 12, 40);
      Graph graph = AwkwardGraph.create(random, vertices, random.nextInt(2 * vertices + 2));
      try (LogLines log = new LogLines();
          Outrigger outrigger = deployment.ready(graph, "mode=force")) {
        for (int count = 0; count < TRAVERSALS_EACH; count++) {
          Case traversal = generator.apply(random);
          differences.compare(outrigger, "seed " + seed, traversal.steps, traversal.isOrdered);
        }
        log.assertNone();
      }
    }
    differences.assertNone(0.4);
  }
}
