package dev.outrigger;

import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.internal.host.Fields;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.language.grammar.GenericLiteralVisitor;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinAntlrToJava;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinParser;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinQueryParser;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.util.ElementHelper;

/** Assertions against the real host. */
final class Checks {
  private Checks() {}

  /** It may name the values of {@link AwkwardValues}. */
  static Function<GraphTraversalSource, Traversal<?, ?>> text(String gremlin) {
    return g -> (Traversal<?, ?>) GremlinQueryParser.parse(gremlin, withNamedValues(g));
  }

  /** The grammar has literals for few types, and takes variables in few places. */
  private static GremlinAntlrToJava withNamedValues(GraphTraversalSource g) {
    GremlinAntlrToJava visitor = new GremlinAntlrToJava(g);
    GenericLiteralVisitor literals =
        new GenericLiteralVisitor(visitor) {
          @Override
          public Object visitStringLiteral(GremlinParser.StringLiteralContext context) {
            String text = (String) super.visitStringLiteral(context);
            return text.matches("#[a-z]+\\d+") ? AwkwardValues.named(text.substring(1)) : text;
          }
        };
    Fields.overwrite(visitor, "genericVisitor", literals);
    return visitor;
  }

  /** Runs the query on {@code g} and on its plain graph. Returns how many runs were dispatched. */
  static long assertSameAnswer(
      GraphTraversalSource g,
      Function<GraphTraversalSource, Traversal<?, ?>> query,
      boolean ordered) {
    List<?> expected = comparable(query.apply(g.getGraph().traversal()).toList());
    Traversal<?, ?> traversal = query.apply(g);
    List<?> actual = comparable(traversal.toList());
    assertTrue(
        Answers.same(expected, actual, ordered),
        () ->
            traversal
                + "\nhost:   "
                + Answers.brief(expected)
                + "\nengine: "
                + Answers.brief(actual)
                + "\nonly the host: "
                + surplus(expected, actual)
                + "\nonly the engine: "
                + surplus(actual, expected));
    return Inspector.dispatched(traversal);
  }

  /** To TinkerPop's paths, a null of their own equals any object. */
  private static List<?> comparable(List<?> results) {
    return results.stream()
        .map(result -> result instanceof Path ? parts((Path) result) : result)
        .collect(Collectors.toList());
  }

  private static Object parts(Path path) {
    return Map.of("objects", path.objects(), "labels", path.labels());
  }

  private static String surplus(List<?> results, List<?> others) {
    List<?> surplus = new ArrayList<>(results);
    others.forEach(surplus::remove);
    return Answers.brief(surplus);
  }

  /** As {@link #assertSameAnswer}, but where the host throws, {@code g} must throw the same. */
  static long assertSameOutcome(GraphTraversalSource g, String gremlin, boolean ordered) {
    try {
      return assertSameAnswer(g, text(gremlin), ordered);
    } catch (RuntimeException thrown) {
      if (comparesNullProperties(thrown)) {
        return 0;
      }
      for (GraphTraversalSource source : List.of(g.getGraph().traversal(), g)) {
        assertThrows(
            thrown.getClass(),
            () -> text(gremlin).apply(source).toList(),
            gremlin + " threw " + thrown);
      }
      return 0;
    } catch (AssertionError differs) {
      throw new AssertionError(gremlin + ": " + differs.getMessage(), differs);
    }
  }

  /** TinkerPop fails on a property whose value is null, whenever it happens to merge traversers. */
  private static boolean comparesNullProperties(RuntimeException thrown) {
    return thrown instanceof NullPointerException
        && thrown.getStackTrace().length > 0
        && thrown.getStackTrace()[0].getClassName().equals(ElementHelper.class.getName());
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
