package dev.outrigger;

import java.nio.file.Path;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.io.TempDir;

class JanusGraphBerkeleyCatchUpTest extends CatchUp {
  @TempDir Path folder;

  @Override
  Graph open() {
    return JanusGraphs.berkeley(folder);
  }
}
