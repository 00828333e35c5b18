package dev.outrigger.harness;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;
import org.apache.tinkerpop.gremlin.structure.Graph;

/**
 * {@code make bench}: what it costs to decide that a long traversal stays on the host. Each one is
 * tried from many vertices, with many constants.
 */
public final class DecidingBench {
  private static final int VARIANTS = 64;
  private static final int ROUNDS = 600;

  private DecidingBench() {}

  /** Takes the scale. */
  public static void main(String[] arguments) {
    Graph graph = SocialGraph.tinkerGraph(Integer.parseInt(arguments[0]));
    GraphTraversalSource plain = graph.traversal();
    List<Object> ids =
        plain.V().where(__.both().count().is(P.between(1, 3))).limit(VARIANTS).id().toList();
    System.out.printf(
        "%n| Long query | Steps | Plain µs | With Outrigger µs | Adds µs |%n|---|--:|--:|--:|--:|%n");
    try (Outrigger outrigger = Gremlin.ready(graph)) {
      for (Query query : Query.workload("long")) {
        List<Traversal.Admin<?, ?>> without = new ArrayList<>();
        List<Traversal.Admin<?, ?>> with = new ArrayList<>();
        for (int at = 0; at < ids.size(); at++) {
          String text = query.text.replace("ID", ids.get(at) + "L").replace("AGE", "" + (18 + at));
          without.add(Gremlin.parse(plain, text));
          with.add(Gremlin.parse(outrigger.traversal(), text));
          Traversal<?, ?> trial = with.get(at).clone();
          trial.toList();
          if (Inspector.dispatched(trial) > 0) {
            throw new IllegalStateException(text + " was dispatched");
          }
        }
        compare(query.name, without, with);
      }
    }
  }

  private static void compare(
      String name, List<Traversal.Admin<?, ?>> plain, List<Traversal.Admin<?, ?>> assisted) {
    double[] without = new double[ROUNDS * plain.size()];
    double[] with = new double[without.length];
    for (int at = 0; at < with.length; at++) {
      without[at] = microsToPlan(plain.get(at % plain.size()).clone());
      with[at] = microsToPlan(assisted.get(at % plain.size()).clone());
    }
    Traversal.Admin<?, ?> planned = plain.get(0).clone();
    planned.applyStrategies();
    int steps = TraversalHelper.getStepsOfAssignableClassRecursively(Step.class, planned).size();
    System.out.printf(
        "| %s | %d | %.1f | %.1f | %.1f |%n",
        name, steps, median(without), median(with), median(with) - median(without));
  }

  private static double microsToPlan(Traversal.Admin<?, ?> traversal) {
    long start = System.nanoTime();
    traversal.applyStrategies();
    return (System.nanoTime() - start) / 1e3;
  }

  /** Of the second half, since the first warms the JVM up. */
  private static double median(double[] times) {
    double[] warm = Arrays.copyOfRange(times, times.length / 2, times.length);
    Arrays.sort(warm);
    return warm[warm.length / 2];
  }
}
