package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;
import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * TinkerGraph's removeEdge(id) and removeVertex(id) can leave its maps of elements and its
 * adjacency at odds.
 */
@Timeout(300)
class TinkerRemovalsTest {
  private final TinkerGraph graph = TinkerGraph.open();

  @Test
  void anEdgeRemovedByAnEqualIdIsStillOnTheHostsRing() {
    Rings.add(graph, "other", 10);
    Edge edge = Rings.add(graph, "next", 3000).get(2000).edges(Direction.OUT).next();
    graph.removeEdge(copyOf(edge.id()));
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      GraphTraversalSource g = outrigger.traversal();
      assertEquals(3000, g.V().out("next").count().next());
      assertContains("lacks some 'next' edges", g.V().out("next").explain());
      assertDispatched(g, "g.V().out('other').count()");
    }
  }

  @Test
  void randomRemovalsBeforeAndAfterAttachingChangeNoAnswer() {
    long dispatched = 0;
    for (int seed = 0; seed < 4 * Integer.getInteger("random.graphs", 14); seed++) {
      Random random = new Random(seed);
      TinkerGraph ring = TinkerGraph.open();
      // The JVM shares the Longs of small ids.
      Rings.add(ring, "unused", 200).forEach(Vertex::remove);
      Rings.add(ring, "next", 8);
      if (random.nextBoolean()) {
        remove(ring, random);
      }
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(ring, "mode=force")) {
        Rings.assertSameGraph(outrigger);
        remove(ring, random);
        dispatched += Rings.assertSameGraph(outrigger);
      }
    }
    assertTrue(dispatched > 0);
  }

  @Test
  void anEdgeThatIsRemovedProperlyAndAddedAgainIsNoDamage() {
    Edge edge = Rings.add(graph, "next", 300).get(200).edges(Direction.OUT).next();
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      graph.removeEdge(edge.id());
      edge.outVertex().addEdge("next", edge.inVertex(), T.id, edge.id(), "w", -1);
      Rings.assertSameGraphInTheEngine(outrigger);
    }
  }

  /** Removes an element by its id, and may add another under that id. */
  private static void remove(TinkerGraph graph, Random random) {
    List<Edge> edges = IteratorUtils.list(graph.edges());
    Edge edge = edges.get(random.nextInt(edges.size()));
    Vertex source = edge.outVertex();
    boolean addsAgain = random.nextBoolean();
    if (random.nextInt(3) > 0) {
      graph.removeEdge(pick(random, edge.id(), copyOf(edge.id()), copyOf(edge.id())));
      if (addsAgain) {
        source.addEdge("next", pick(random, source, edge.inVertex()), T.id, edge.id(), "w", -1);
      }
    } else {
      graph.removeVertex(source.id());
      if (addsAgain) {
        graph.addVertex(T.id, source.id(), "n", -1);
      }
    }
  }

  private static Long copyOf(Object id) {
    return Long.valueOf(id.toString());
  }
}
