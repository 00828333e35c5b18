package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.internal.config.Settings;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import org.apache.commons.configuration2.MapConfiguration;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.util.empty.EmptyGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "mode=fast|outrigger.mode cannot be 'fast'; allowed: auto, force, require, advise, off",
        "order=|outrigger.order cannot be ''; allowed: any, strict",
        "device=gpu|outrigger.device cannot be 'gpu'; allowed: auto, cpu, cuda",
        "endpoint=localhost:8815|outrigger.endpoint cannot be 'localhost:8815'; allowed: grpc://host:port",
        "endpoint=grpc://localhost|allowed: grpc://host:port",
        "endpoint=grpc://localhost:70000|allowed: grpc://host:port",
        "memory=0|outrigger.memory cannot be '0'; allowed: a positive size",
        "memory=99999999999t|allowed: a positive size",
        "threads=0|outrigger.threads cannot be '0'; allowed: 1 to 1024",
        "mdoe=force|outrigger.mdoe is not a setting; allowed: outrigger.mode,"
      })
  void aBadSettingFailsAtAttach(String setting, String message) {
    assertContains(
        message,
        assertThrows(
            IllegalArgumentException.class, () -> Gremlin.attach(TinkerGraph.open(), setting)));
  }

  @Test
  void aBadOptionFailsItsTraversal() {
    try (Outrigger outrigger = Outrigger.attach(TinkerGraph.open())) {
      GraphTraversalSource g = outrigger.traversal();
      assertContains(
          "allowed: auto",
          assertThrows(
              IllegalArgumentException.class, () -> g.with("outrigger.mode", 1).V().toList()));
      assertContains(
          "not an option of one traversal",
          assertThrows(
              IllegalArgumentException.class, () -> g.with("outrigger.memory", "1g").V().toList()));
    }
  }

  @Test
  void theGraphsOwnConfigurationCountsUnlessOverridden() {
    Graph graph =
        TinkerGraph.open(
            new MapConfiguration(
                Map.of("outrigger.mode", "REQUIRE", "outrigger.memory", "64 MiB")));
    try (Outrigger own = Outrigger.attach(graph);
        Outrigger overridden = Gremlin.attach(graph, "mode=off")) {
      Checks.assertDispatched(own.traversal(), "g.V().count()");
      Checks.assertOnHost(overridden.traversal(), "g.V().count()");
    }
  }

  @Test
  void eachCudaKeyReachesItsOwnField() {
    Map<String, Object> given =
        Map.of(
            "outrigger.cuda.ordinal", "3",
            "outrigger.cuda.memory", "5k",
            "outrigger.cuda.pool", "7k",
            "outrigger.cuda.minWork", "11k",
            "outrigger.cuda.topology", "managed",
            "outrigger.cuda.embeddings", "pinned");
    var cuda = Settings.of(new MapConfiguration(given)).cuda();
    assertEquals(
        "[3, 5120, 7168, 11264, MANAGED, DEVICE, PINNED]",
        List.of(
                cuda.getOrdinal(),
                cuda.getMemory(),
                cuda.getPool(),
                cuda.getMinWork(),
                cuda.getTopology(),
                cuda.getProperties(),
                cuda.getEmbeddings())
            .toString());
  }

  @Test
  void anUnsupportedGraphIsNamed() {
    assertContains(
        "EmptyGraph",
        assertThrows(
            IllegalArgumentException.class, () -> Outrigger.attach(EmptyGraph.instance())));
  }

  @Test
  void theSidecarStaysOnLoopbackUnlessTold() throws IOException, InterruptedException {
    assertContains(
        "[default: 127.0.0.1:8815]",
        new Program(Map.of(), List.of(Sidecar.binary(), "serve", "--help")).output);
    Program refused =
        new Program(Map.of(), List.of(Sidecar.binary(), "serve", "--listen", "0.0.0.0:0"));
    assertEquals(1, refused.status);
    assertContains("--allow-insecure", refused.output);
  }
}
