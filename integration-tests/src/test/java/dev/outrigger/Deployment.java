package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Where the engine runs. One suite covers both. */
enum Deployment {
  IN_PROCESS,
  SIDECAR;

  /** {@code make test-cuda} runs the suite again with this set to cuda. */
  static final String DEVICE = System.getProperty("test.device", "cpu");

  private static Sidecar shared;

  Outrigger attach(Graph graph, String... settings) {
    List<String> all = new ArrayList<>(List.of(settings));
    all.add(0, "device=" + DEVICE);
    if (this == SIDECAR) {
      all.add(sidecar().setting());
    }
    return Gremlin.attach(graph, all.toArray(new String[0]));
  }

  /** Attached, with its snapshot built. */
  Outrigger ready(Graph graph, String... settings) {
    Outrigger outrigger = attach(graph, settings);
    assertTrue(outrigger.awaitSnapshot());
    return outrigger;
  }

  private static synchronized Sidecar sidecar() {
    if (shared == null) {
      shared = new Sidecar();
    }
    return shared;
  }
}
