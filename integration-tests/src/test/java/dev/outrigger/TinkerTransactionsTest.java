package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.junit.jupiter.api.Test;

class TinkerTransactionsTest extends Transactions {
  @Override
  Graph open() {
    return TinkerTransactionGraph.open();
  }

  @Test
  void clearingIsSeen() {
    ((TinkerTransactionGraph) graph).clear();
    assertEquals(List.of(), g.V().out().toList());
    assertTrue(outrigger.awaitSnapshot());
    assertDispatched(g, "g.V().out()");
  }
}
