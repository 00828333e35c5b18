package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.outrigger.harness.SocialGraph;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;

class TinkerCatchUpTest extends CatchUp {
  @Override
  Graph open() {
    return TinkerGraph.open();
  }

  @Test
  void aBurstFarLargerThanTheGraphNeedsNoScan() {
    Graph graph = SocialGraph.tinkerGraph(4);
    try (Outrigger outrigger = deployment.ready(graph, "mode=require", "backlog=256m")) {
      long scannedAt = outrigger.attachment.snapshots.latest().scannedAt;
      Vertex last = graph.addVertex();
      for (int link = 0; link < 150_000; link++) {
        last = last.addEdge("next", graph.addVertex("n", link)).inVertex();
      }
      assertDispatched(outrigger.traversal(), "g.V().out('next').values('n').sum()");
      assertEquals(scannedAt, outrigger.attachment.snapshots.latest().scannedAt);
    }
  }

  @Test
  void aKeyWithManyValuesAndAVertexWhoseIdIsTakenAreFollowed() {
    TinkerGraph graph = TinkerGraph.open();
    Vertex removed = graph.addVertex(T.id, 1, "n", 1);
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      graph.removeVertex(1);
      Vertex vertex = graph.addVertex(T.id, 1, "n", 2);
      removed.property("n", 3);
      for (int value = 0; value < 200; value++) {
        vertex.property(Cardinality.list, "many", value);
      }
      assertDispatched(outrigger.traversal(), "g.V().valueMap()");
    }
  }
}
