package dev.outrigger;

import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.junit.jupiter.api.Test;

class TinkerBankTest extends Banking {
  @Test
  void withoutTransactions() throws Exception {
    run(TinkerGraph.open(), graph -> {});
  }

  @Test
  void withTransactions() throws Exception {
    run(TinkerTransactionGraph.open(), graph -> {});
  }
}
