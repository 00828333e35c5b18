package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.assertSameAnswer;
import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphTransaction;
import org.janusgraph.core.schema.JanusGraphManagement;
import org.junit.jupiter.api.Test;

class JanusGraphTransactionsTest extends Transactions {
  @Override
  Graph open() {
    return JanusGraphs.inMemory();
  }

  @Test
  void explicitTransactionsAreAcceleratedAndWatched() {
    JanusGraph janusGraph = (JanusGraph) graph;
    for (boolean loadsBatches : List.of(false, true)) {
      JanusGraphTransaction transaction =
          loadsBatches
              ? janusGraph.buildTransaction().enableBatchLoading().start()
              : janusGraph.newTransaction();
      GraphTraversalSource within = outrigger.traversal(transaction);
      assertDispatched(within, "g.V().both().id()");
      transaction.addVertex("x").addEdge("a", transaction.vertices().next());
      assertOnHost(within, "g.V().both().id()");
      transaction.commit();
      assertSameAnswer(g, text("g.V().both().id()"), false);
      graph.tx().rollback();
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(g, "g.V().both().id()");
      graph.tx().rollback();
    }
  }

  @Test
  void aRenamedLabelOrKeyIsSeen() {
    JanusGraphManagement schema = ((JanusGraph) graph).openManagement();
    schema.changeName(schema.getEdgeLabel("a"), "renamed");
    schema.changeName(schema.getPropertyKey("n"), "amount");
    schema.commit();
    assertTrue(outrigger.awaitSnapshot());
    assertDispatched(g, "g.E().groupCount().by(T.label)");
    assertDispatched(g, "g.V().out('renamed').values('amount')");
  }
}
