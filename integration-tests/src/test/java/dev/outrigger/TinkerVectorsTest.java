package dev.outrigger;

import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

class TinkerVectorsTest extends VectorSearch {
  @Override
  Graph open() {
    return TinkerGraph.open();
  }
}
