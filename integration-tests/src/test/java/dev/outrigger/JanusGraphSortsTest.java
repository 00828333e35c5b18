package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;
import static dev.outrigger.Checks.assertSameOutcome;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Random;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.janusgraph.core.JanusGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** JanusGraph folds a sort into the step before it, and leaves no step that shows it. */
@Timeout(300)
class JanusGraphSortsTest {
  @Test
  void theValuesOfTheFirstVertexComeFirst() {
    try (JanusGraph graph = JanusGraphs.inMemory()) {
      graph.addVertex("code", "c", "city", "z");
      graph.addVertex("code", "a", "city", "x");
      graph.addVertex("code", "b", "city", "y");
      graph.tx().commit();
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        Traversal<?, ?> first =
            outrigger.traversal().V().order().by("code").values("code", "city").limit(2);
        assertEquals(Set.of("a", "x"), first.toSet());
        assertEquals(1, Inspector.dispatched(first));
      }
    }
  }

  @Test
  void noLaterRunForgetsAFoldedSort() {
    int count = 20 * Integer.getInteger("random.graphs", 14);
    Random random = new Random(1);
    try (JanusGraph graph = AwkwardGraph.fill(JanusGraphs.inMemory(), random, 40, 160)) {
      graph.edges().forEachRemaining(edge -> edge.property("serial", random.nextLong()));
      graph.tx().commit();
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        long dispatched = 0;
        for (int done = 0; done < count; done++) {
          String gremlin = sorted(random) + onward(random) + ending(random);
          dispatched += Math.min(1, assertSameOutcome(outrigger.traversal(), gremlin, true));
        }
        assertTrue(dispatched > count / 2, "dispatched: " + dispatched);
      }
    }
  }

  /** Vertices, in an order with no ties. The last sort is by keys alone, so that it is folded. */
  private static String sorted(Random random) {
    String direction = pick(random, "", ",desc");
    String ofVertices = ".order().by('uid'" + direction + ")";
    String ofEdges = ".order().by('serial'" + direction + ")";
    return pick(
        random,
        "g.V()" + ofVertices,
        "g.V().has('n',gt(0))" + ofVertices + ".limit(30)",
        "g.V().or(__.has('n',1),__.has('flag',true))" + ofVertices,
        "g.V().or(__.has('n',gt(0))" + ofVertices + ")",
        "g.E()" + ofEdges + ".inV()",
        "g.V().has('uid',0).local(__.outE()" + ofEdges + ").inV()",
        "g.V().has('uid',0).local(__.bothE('a')" + ofEdges + ".limit(9)).outV()");
  }

  /** Steps whose results are all alike for one vertex, so that only the sort orders them. */
  private static String onward(Random random) {
    return pick(
        random,
        "",
        ".choose(__.has('flag',true),__.identity(),__.has('s'))",
        ".choose(__.hasLabel('x'),__.outE().outV(),__.inE().inV())",
        ".union(__.has('n',gt(1)),__.has('s'))",
        ".optional(__.outE('b').outV())",
        ".coalesce(__.outE('b').outV(),__.inE('a').inV())",
        ".outE().outV()",
        ".as('v').out().select('v')",
        ".as('v').values('n','s').select('v')",
        ".repeat(__.has('n')).emit().times(2)",
        ".repeat(__.outE('b').outV()).until(__.or(__.has('flag',true),__.loops().is(2)))",
        ".map(__.identity()).filter(__.count().fold(0,sum)).outE().outV()");
  }

  private static String ending(Random random) {
    return pick(random, "", ".limit(5)", ".range(3,11)", ".barrier().dedup()", ".tail(4)")
        + pick(random, ".values('uid')", ".values('uid').fold()", "");
  }
}
