package dev.outrigger;

import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Assertions against the real host. */
final class Checks {
  private Checks() {}

  static Function<GraphTraversalSource, Traversal<?, ?>> text(String gremlin) {
    return g -> Gremlin.parse(g, gremlin);
  }

  /** Runs the query on {@code g} and on its plain graph. Returns how many runs were dispatched. */
  static long assertSameAnswer(
      GraphTraversalSource g,
      Function<GraphTraversalSource, Traversal<?, ?>> query,
      boolean ordered) {
    List<?> expected = query.apply(g.getGraph().traversal()).toList();
    Traversal<?, ?> traversal = query.apply(g);
    List<?> actual = traversal.toList();
    assertTrue(
        Answers.same(expected, actual, ordered),
        () ->
            traversal
                + "\nhost:   "
                + Answers.brief(expected)
                + "\nengine: "
                + Answers.brief(actual));
    return Inspector.dispatched(traversal);
  }

  /** As {@link #assertSameAnswer}, but where the host throws, {@code g} must throw the same. */
  static long assertSameOutcome(GraphTraversalSource g, String gremlin, boolean ordered) {
    try {
      return assertSameAnswer(g, text(gremlin), ordered);
    } catch (RuntimeException thrown) {
      for (GraphTraversalSource source : List.of(g.getGraph().traversal(), g)) {
        assertThrows(
            thrown.getClass(),
            () -> Gremlin.parse(source, gremlin).toList(),
            gremlin + " threw " + thrown);
      }
      return 0;
    } catch (AssertionError differs) {
      throw new AssertionError(gremlin + ": " + differs.getMessage(), differs);
    }
  }

  static void assertDispatched(GraphTraversalSource g, String gremlin) {
    assertEquals(1, assertSameAnswer(g, text(gremlin), false), gremlin);
  }

  static void assertOnHost(GraphTraversalSource g, String gremlin) {
    assertEquals(0, assertSameAnswer(g, text(gremlin), false), gremlin);
  }

  /** The profile of the query's first dispatched run. */
  static Metrics profile(GraphTraversalSource g, String gremlin) {
    TraversalMetrics all = ((GraphTraversal<?, ?>) Gremlin.parse(g, gremlin)).profile().next();
    return all.getMetrics().stream()
        .filter(step -> "dispatched".equals(step.getAnnotation("outrigger")))
        .findFirst()
        .orElseThrow();
  }

  /** Does {@code work} in a transaction of another thread, which then commits. */
  static void commitElsewhere(Graph graph, Runnable work) {
    CompletableFuture.runAsync(
            () -> {
              work.run();
              graph.tx().commit();
            })
        .join();
  }

  static void assertContains(String part, Object whole) {
    assertTrue(whole.toString().contains(part), () -> "no '" + part + "' in: " + whole);
  }

  /** Waits for what another thread or process must bring about. The limit only ends a hang. */
  static void eventually(String what, BooleanSupplier condition) throws InterruptedException {
    for (int tries = 0; !condition.getAsBoolean(); tries++) {
      if (tries == 3000) {
        fail("never: " + what);
      }
      Thread.sleep(10);
    }
  }
}
