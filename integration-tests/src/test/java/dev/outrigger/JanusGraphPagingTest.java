package dev.outrigger;

import org.apache.tinkerpop.gremlin.structure.Graph;

class JanusGraphPagingTest extends Paging {
  @Override
  Graph open() {
    return JanusGraphs.inMemory();
  }
}
