package dev.outrigger;

import static dev.outrigger.Checks.assertSameOutcome;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/**
 * Graphs in which each vertex has an edge to the next, and checks of what a snapshot makes of one.
 */
final class Rings {
  private static final List<String> PROBES =
      List.of(
          "g.V().id()",
          "g.E().id()",
          "g.E().values('w')",
          "g.E().inV().id()",
          "g.V().out().id()",
          "g.V().in().id()",
          "g.V().both().values('n')",
          "g.V().outE().values('w')",
          "g.V().inE().values('w')",
          "g.V().out().out().count()",
          "g.V().groupCount().by(__.in().count())");

  private Rings() {}

  /** Numbers the vertices by {@code n}, and gives them in that order. Does not commit. */
  static List<Vertex> add(Graph graph, String label, int size) {
    List<Vertex> ring = new ArrayList<>();
    for (int n = 0; n < size; n++) {
      ring.add(graph.addVertex("n", n));
    }
    for (int n = 0; n < size; n++) {
      ring.get(n).addEdge(label, ring.get((n + 1) % size), "w", n);
    }
    return ring;
  }

  /**
   * Compares each way of reading the graph with the host's: on the snapshot that deltas have led
   * to, and on a new one. Returns how many of those queries were dispatched.
   */
  static long assertSameGraph(Outrigger following) {
    Graph graph = following.traversal().getGraph();
    long dispatched = 0;
    try (Outrigger scanning = Deployment.IN_PROCESS.attach(graph, "mode=force")) {
      for (Outrigger outrigger : List.of(following, scanning)) {
        assertTrue(outrigger.awaitSnapshot());
        for (String probe : PROBES) {
          if (graph.features().graph().supportsTransactions()) {
            graph.tx().rollback();
          }
          dispatched += Math.min(1, assertSameOutcome(outrigger.traversal(), probe, false));
        }
      }
    }
    return dispatched;
  }

  static void assertSameGraphInTheEngine(Outrigger following) {
    assertEquals(2 * PROBES.size(), assertSameGraph(following));
  }
}
