package dev.outrigger;

import java.nio.file.Path;
import org.janusgraph.core.JanusGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JanusGraphMixTest extends OnBothDeployments {
  @Test
  void noAnswerDiffersInMemory() throws Exception {
    try (JanusGraph graph = JanusGraphs.inMemory()) {
      RandomMix.run(graph, deployment, deployment.ordinal());
    }
  }

  @Test
  void noAnswerDiffersOnBerkeley(@TempDir Path folder) throws Exception {
    // At the default level the plain readers' locks would make the writer time out.
    try (JanusGraph graph =
        JanusGraphs.berkeley(folder, "storage.berkeleyje.isolation-level=READ_UNCOMMITTED")) {
      RandomMix.run(graph, deployment, 2 + deployment.ordinal());
    }
  }
}
