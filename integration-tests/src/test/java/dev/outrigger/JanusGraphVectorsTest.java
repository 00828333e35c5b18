package dev.outrigger;

import org.apache.tinkerpop.gremlin.structure.Graph;

class JanusGraphVectorsTest extends VectorSearch {
  @Override
  Graph open() {
    return JanusGraphs.inMemory();
  }
}
