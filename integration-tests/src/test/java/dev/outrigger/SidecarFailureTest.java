package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.harness.SocialGraph;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(300)
class SidecarFailureTest {
  private static final Graph GRAPH = SocialGraph.tinkerGraph(10);
  private static final String QUERY = "g.V().out('cites').out().count()";

  @Test
  void anUnreachableSidecarIsOneLogLine() {
    Sidecar gone = new Sidecar();
    gone.kill();
    try (LogLines log = new LogLines();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=force", gone.setting())) {
      for (int round = 0; round < 3; round++) {
        assertFalse(outrigger.awaitSnapshot());
        assertOnHost(outrigger.traversal(), QUERY);
      }
      log.assertOneLine("the sidecar at grpc://127.0.0.1:" + gone.port() + " is unreachable");
    }
  }

  @Test
  void aKilledSidecarIsOneLogLineAndARestartedOneIsUsedAgain() throws InterruptedException {
    try (Sidecar sidecar = new Sidecar();
        LogLines log = new LogLines();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=force", sidecar.setting())) {
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(outrigger.traversal(), QUERY);
      sidecar.kill();
      assertOnHost(outrigger.traversal(), QUERY);
      assertOnHost(outrigger.traversal(), QUERY);
      try (Sidecar restarted = new Sidecar(sidecar.port(), Map.of())) {
        assertEquals(sidecar.port(), restarted.port());
        eventually(
            "dispatch",
            () -> Checks.assertSameAnswer(outrigger.traversal(), Checks.text(QUERY), false) == 1);
        log.assertOneLine("is unreachable");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aSidecarKilledDuringAnUploadOrADeltaLosesNoWrite(boolean isDelta) throws Exception {
    Graph graph = SocialGraph.tinkerGraph(10);
    try (Relay relay = new Relay();
        Outrigger outrigger = Gremlin.attach(graph, "mode=off", relay.setting())) {
      GraphTraversalSource g = outrigger.traversal().with("outrigger.mode", "force");
      if (isDelta) {
        assertTrue(outrigger.awaitSnapshot());
      }
      relay.after(20_000, relay.sidecar()::kill);
      graph.traversal().V().as("self").addE("cites").to("self").property("weight", 0.5).iterate();
      assertFalse(outrigger.awaitSnapshot());
      assertEquals(1, relay.faults());
      assertOnHost(g, QUERY);
      relay.restart();
      eventually("dispatch", () -> Checks.assertSameAnswer(g, Checks.text(QUERY), false) == 1);
    }
  }

  @Test
  void aSidecarThatHangsIsGivenUp() {
    try (Sidecar sidecar = new Sidecar();
        LogLines log = new LogLines();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=force", sidecar.setting())) {
      assertTrue(outrigger.awaitSnapshot());
      sidecar.pause();
      assertOnHost(outrigger.traversal(), QUERY);
      assertFalse(outrigger.awaitSnapshot());
      log.assertOneLine("is unreachable");
    }
  }

  @Test
  void aSidecarKilledInMidStreamIsAnErrorAndNeverAShortAnswer() {
    try (Sidecar sidecar = new Sidecar();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=require", sidecar.setting())) {
      Traversal<?, ?> stream =
          outrigger.traversal().V().order().by("uid").bothE().otherV().bothE().otherV().bothE();
      stream.next();
      sidecar.kill();
      assertContains(
          "failed after some results",
          assertThrows(OutriggerException.class, () -> stream.forEachRemaining(edge -> {})));
    }
  }

  @Test
  void aPanicInTheSidecarEndsOnlyItsQuery() {
    try (Sidecar sidecar = Sidecar.panickingAt("query");
        LogLines log = new LogLines();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=force", sidecar.setting())) {
      assertTrue(outrigger.awaitSnapshot());
      assertOnHost(outrigger.traversal(), QUERY);
      assertOnHost(outrigger.traversal(), QUERY);
      assertEquals(0, Inspector.openQueries(outrigger));
      log.assertOneLine("the engine panicked");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "memory = \"64k\", token's memory budget of 65536 bytes",
    "calls = 1, quota of calls"
  })
  void aTokensQuotaHolds(String quota, String cause, @TempDir Path folder) throws IOException {
    String secret = "s".repeat(16);
    String entry = "[[token]]\nname = 'plugin'\naccess = 'read-write'\nsecret = '%s'\n%s";
    Path tokens = Files.writeString(folder.resolve("tokens"), String.format(entry, secret, quota));
    try (Sidecar sidecar = new Sidecar("--tokens", tokens.toString());
        LogLines log = new LogLines();
        Outrigger outrigger =
            Gremlin.attach(GRAPH, "mode=force", "token=" + secret, sidecar.setting())) {
      // The snapshot takes the one call.
      assertEquals(quota.startsWith("calls"), outrigger.awaitSnapshot());
      assertOnHost(outrigger.traversal(), QUERY);
      log.assertOneLine(cause);
    }
  }

  @Test
  void theSidecarsOwnBudgetHolds() {
    try (Sidecar sidecar = new Sidecar("--memory", "64k");
        LogLines log = new LogLines();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=force", sidecar.setting())) {
      assertFalse(outrigger.awaitSnapshot());
      assertOnHost(outrigger.traversal(), QUERY);
      log.assertOneLine("--memory budget of 65536 bytes");
    }
  }
}
