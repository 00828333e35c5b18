package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;

import java.util.ArrayList;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.junit.jupiter.api.Test;

class TinkerCommitsTest extends Commits {
  @Override
  Graph open() {
    return TinkerTransactionGraph.open();
  }

  /** Outrigger weighs a list just after the host has committed its vertex. */
  @Override
  void writeAndPause(Vertex vertex, String key, int value) {
    vertex.property(key, value);
    vertex.property(
        "pause",
        new ArrayList<Object>() {
          private static final long serialVersionUID = 1L;

          @Override
          public int size() {
            Pause.here();
            return 0;
          }
        });
  }

  @Test
  void aVertexThatWasKeptFromItsCommitIsWrittenInPlaceEvenByARollback() {
    Vertex kept = graph.addVertex("n", 1);
    graph.tx().commit();
    assertSum(1);
    kept.property("n", 2);
    graph.tx().commit();
    assertSum(2);
    kept.property("n", 3);
    graph.tx().rollback();
    assertSum(3);
    assertDispatched(g, VALUES);
    assertNoScan();
  }

  @Test
  void aTransactionThatWroteBeforeTheFirstAttachmentIsCaptured() {
    Graph fresh = TinkerTransactionGraph.open();
    fresh.addVertex("n", 1).addEdge("a", fresh.addVertex("n", 2));
    try (Outrigger late = deployment.ready(fresh, "mode=force")) {
      fresh.tx().commit();
      Checks.assertDispatched(late.traversal(), "g.V().both().values('n')");
    }
  }
}
