package dev.outrigger;

import static dev.outrigger.Checks.commitElsewhere;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.junit.jupiter.api.Test;

class TinkerConflictsTest extends Conflicts {
  @Override
  Graph open() {
    return TinkerTransactionGraph.open();
  }

  @Test
  void removingWhatAnotherHasChangedIsRefused() {
    Object id = graph.traversal().V().has("n", 7).id().next();
    graph.tx().rollback();
    sum();
    commitElsewhere(graph, () -> setBalance(7, 500));
    graph.vertices(id).next().remove();
    assertFalse(commits());
  }

  @Test
  void anEdgeThatNoRunReadIsNoConflict() {
    sum();
    commitElsewhere(graph, () -> graph.traversal().E().property("w", 1).iterate());
    graph.traversal().E().property("w", 2).iterate();
    assertTrue(commits());
  }

  @Test
  void theEnginesReadingOpensTheTransactionAsTheHostsDoes() {
    assertFalse(graph.tx().isOpen());
    sum();
    assertTrue(graph.tx().isOpen());
  }
}
