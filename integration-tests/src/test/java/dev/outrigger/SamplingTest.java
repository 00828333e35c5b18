package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.HashSet;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * What is chosen at random cannot equal the host's choice, so these check what any choice must
 * obey.
 */
class SamplingTest extends OnBothDeployments {
  /** The tolerances are over six standard deviations. */
  private static final int TRIES = 2000;

  private final Graph graph = TinkerGraph.open();
  private Outrigger outrigger;
  private GraphTraversalSource g;

  /** Each of many hubs has an edge of weight 1 and one of weight 3. */
  @BeforeEach
  void attach() {
    Vertex light = graph.addVertex(T.label, "light");
    Vertex heavy = graph.addVertex(T.label, "heavy");
    for (int count = 0; count < TRIES; count++) {
      Vertex hub = graph.addVertex(T.label, "hub");
      hub.addEdge("to", light, "w", 1);
      hub.addEdge("to", heavy, "w", 3);
    }
    outrigger = deployment.attach(graph, "mode=require");
    g = outrigger.traversal();
  }

  @AfterEach
  void close() {
    outrigger.close();
  }

  @Test
  void aSampleHasItsSizeAndNoRepeat() {
    List<Vertex> sample = g.V().hasLabel("hub").sample(50).toList();
    assertEquals(50, new HashSet<>(sample).size());
    assertTrue(sample.stream().allMatch(vertex -> vertex.label().equals("hub")));
    assertNotEquals(new HashSet<>(sample), g.V().hasLabel("hub").sample(50).toSet());
    assertDispatched(g, "g.V().sample(5000)");
    assertDispatched(g, "g.V().out().sample(777).count()");
    assertDispatched(g, "g.V().fold().sample(local,9).dedup(local).count(local)");
  }

  @Test
  void choicesFollowTheirWeights() {
    assertEquals(0.5 * TRIES, heavy(g.V().local(__.outE().sample(1)).inV()), 150);
    assertEquals(0.75 * TRIES, heavy(g.V().local(__.outE().sample(1).by("w")).inV()), 150);
    assertEquals(0.5 * TRIES, heavy(g.V().out().barrier().sample(TRIES)), 150);
    assertEquals(0.25 * TRIES, heavy(g.E().coin(0.25).inV()), 150);
    assertDispatched(g, "g.V().coin(1.0).count()");
    assertDispatched(g, "g.V().coin(0.0).count()");
  }

  private static long heavy(GraphTraversal<?, Vertex> chosen) {
    return chosen.hasLabel("heavy").count().next();
  }
}
