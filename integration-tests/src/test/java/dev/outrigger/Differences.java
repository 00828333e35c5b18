package dev.outrigger;

import static dev.outrigger.Checks.assertSameOutcome;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;

/** Holds random traversals against the plain host, and collects those that differ, shrunk. */
final class Differences {
  private static final int ENOUGH = 25;

  private final List<String> found = new ArrayList<>();
  private long compared;
  private long whole;

  /** {@code graph} says how to make that graph again. */
  void compare(Outrigger outrigger, String graph, List<String> steps, boolean isOrdered) {
    if (found.size() >= ENOUGH) {
      return;
    }
    long declined = outrigger.attachment.status.getDeclined();
    if (difference(outrigger.traversal(), steps, isOrdered) != null) {
      found.add(graph + ": " + shrunk(outrigger.traversal(), steps, isOrdered));
    }
    compared++;
    whole += outrigger.attachment.status.getDeclined() == declined ? 1 : 0;
  }

  /** Also that more than this share of the traversals left no step to the host. */
  void assertNone(double leastWhole) {
    assertEquals("", String.join("\n", found));
    System.out.printf("Random: %d of %d wholly in the engine%n", whole, compared);
    assertTrue(whole > leastWhole * compared, "wholly in the engine: " + whole + " of " + compared);
  }

  /** Drops one step after another while the answers still differ. */
  private static String shrunk(GraphTraversalSource g, List<String> steps, boolean isOrdered) {
    for (int at = steps.size() - 1; at > 0; at--) {
      List<String> fewer = new ArrayList<>(steps);
      String dropped = fewer.remove(at);
      boolean staysOrdered = isOrdered && !dropped.contains(".order()");
      if (difference(g, fewer, staysOrdered) != null) {
        steps = fewer;
        isOrdered = staysOrdered;
      }
    }
    return difference(g, steps, isOrdered);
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
