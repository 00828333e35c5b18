package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Values and ids of every type, on both TinkerGraphs. */
class RandomValuesTest extends OnBothDeployments {
  static final int FIRST_SEED = Integer.getInteger("random.seed", 0);
  private static final int GRAPHS = Integer.getInteger("random.graphs", 14) / 2 + 1;

  @Test
  @Timeout(3600)
  void valuesOfEveryTypeGiveTheHostsAnswers() {
    Differences differences = new Differences();
    for (int seed = FIRST_SEED; seed < FIRST_SEED + GRAPHS; seed++) {
      Random random = new Random(seed * 2L + deployment.ordinal());
      Graph graph =
          random.nextInt(3) == 0
              ? TinkerTransactionGraph.open(AwkwardValues.withNulls())
              : TinkerGraph.open(AwkwardValues.withNulls());
      int vertices = pick(random, 3, 12, 40);
      AwkwardGraph.fill(
          graph,
          random,
          vertices,
          1 + random.nextInt(2 * vertices),
          AwkwardValues.IDS.get(seed % AwkwardValues.IDS.size()));
      try (LogLines log = new LogLines();
          Outrigger outrigger =
              deployment.ready(AwkwardValues.addTo(graph, random), "mode=force")) {
        compare(differences, outrigger, "seed " + seed, random, 25);
        log.assertNone();
      }
    }
    differences.assertNone(0.6);
  }

  /** Each round has four traversals of its own generator, and one of each of two others. */
  static void compare(
      Differences differences, Outrigger outrigger, String graph, Random random, int rounds) {
    for (int round = 0; round < rounds; round++) {
      for (int count = 0; count < 4; count++) {
        RandomValues traversal = new RandomValues(random);
        differences.compare(outrigger, graph, traversal.steps, traversal.isOrdered);
      }
      RandomNesting nested = new RandomNesting(random);
      List<String> steps = RandomValues.retyped(nested.steps, random);
      // Whether equal traversers have merged decides how their several values interleave.
      boolean endsInSeveral = steps.get(steps.size() - 1).contains(".coalesce(__.values('scores')");
      differences.compare(outrigger, graph, steps, nested.isOrdered && !endsInSeveral);
      differences.compare(
          outrigger, graph, RandomValues.retyped(new RandomObjects(random).steps, random), false);
    }
  }
}
