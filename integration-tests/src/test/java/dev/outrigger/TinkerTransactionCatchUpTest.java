package dev.outrigger;

import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;

class TinkerTransactionCatchUpTest extends CatchUp {
  @Override
  Graph open() {
    return TinkerTransactionGraph.open();
  }
}
