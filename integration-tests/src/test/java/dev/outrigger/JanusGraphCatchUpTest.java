package dev.outrigger;

import org.apache.tinkerpop.gremlin.structure.Graph;

class JanusGraphCatchUpTest extends CatchUp {
  @Override
  Graph open() {
    return JanusGraphs.inMemory();
  }
}
