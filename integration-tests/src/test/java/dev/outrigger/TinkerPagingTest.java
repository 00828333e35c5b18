package dev.outrigger;

import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

class TinkerPagingTest extends Paging {
  @Override
  Graph open() {
    return TinkerGraph.open();
  }
}
