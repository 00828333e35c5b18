package dev.outrigger;

import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.junit.jupiter.api.Disabled;
import org.junit.jupiter.api.Test;

@Disabled("until a query applies pending writes")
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
