package dev.outrigger;

import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.junit.jupiter.api.Test;

class TinkerMixTest extends OnBothDeployments {
  @Test
  void noAnswerDiffersOnTinkerGraph() throws Exception {
    RandomMix.run(TinkerGraph.open(AwkwardValues.withNulls()), deployment, deployment.ordinal());
  }

  @Test
  void noAnswerDiffersOnTinkerTransactionGraph() throws Exception {
    RandomMix.run(
        TinkerTransactionGraph.open(AwkwardValues.withNulls()), deployment, deployment.ordinal());
  }
}
