package dev.outrigger;

import org.apache.tinkerpop.gremlin.structure.Graph;

class JanusGraphServicesTest extends Services {
  @Override
  Graph open() {
    return JanusGraphs.inMemory();
  }
}
