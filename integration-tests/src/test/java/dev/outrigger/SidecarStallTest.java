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
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.LazyBarrierStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Behind a proxy that answers pings, a stalled sidecar is given up, and a busy one is not. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SidecarStallTest {
  private static final String QUERY = "g.V().out('cites').out().count()";

  /** More than the plugin waits for a sign of progress. */
  private static final int LONG_SECONDS = 7;

  private static final int MORE_THAN_IN_FLIGHT = 1_000_000;

  private final Graph graph = SocialGraph.tinkerGraph(10);
  private final Relay relay = new Relay();
  private final Outrigger outrigger = Gremlin.attach(graph, "mode=off", relay.setting());
  private final GraphTraversalSource g = outrigger.traversal().with("outrigger.mode", "force");

  SidecarStallTest() throws IOException {}

  @AfterEach
  void close() throws IOException {
    outrigger.close();
    relay.close();
  }

  @Test
  void theHostAnswersAQuery() {
    try (LogLines log = new LogLines()) {
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(g, QUERY);
      relay.sidecar().pause();
      assertOnHost(g, QUERY);
      log.assertOneLine("is unreachable: it gave no sign of progress");
    }
  }

  @Test
  void aStreamEndsInAnErrorAndAnotherCloses() throws Exception {
    assertTrue(outrigger.awaitSnapshot());
    Traversal<?, ?> read = longStream();
    Traversal<?, ?> closed = longStream();
    read.next();
    closed.next();
    relay.sidecar().pause();
    closed.close();
    assertContains(
        "failed after some results",
        assertThrows(OutriggerException.class, () -> read.forEachRemaining(vertex -> {})));
  }

  /** At 0 bytes it stalls before the connection is made. */
  @ParameterizedTest
  @ValueSource(ints = {0, 20_000})
  void anUploadFails(int bytes) {
    relay.after(bytes, relay.sidecar()::pause);
    assertFalse(outrigger.awaitSnapshot());
    assertEquals(1, relay.faults());
    assertOnHost(g, QUERY);
  }

  @Test
  void aDeltaThatNeverArrivesFailsAndANewConnectionBringsItsWrites() throws InterruptedException {
    try (LogLines log = new LogLines()) {
      assertTrue(outrigger.awaitSnapshot());
      relay.after(20_000, relay::loseRequests);
      graph.traversal().V().as("self").addE("cites").to("self").property("weight", 0.5).iterate();
      eventually("a new snapshot", outrigger::awaitSnapshot);
      log.assertOneLine("it gave no sign of progress");
      assertDispatched(g, QUERY);
    }
  }

  @Test
  void anotherReplicaAnswers() {
    try (Sidecar sound = new Sidecar();
        Outrigger both =
            Gremlin.attach(
                graph, "mode=force", relay.setting() + ",grpc://127.0.0.1:" + sound.port())) {
      assertTrue(both.awaitSnapshot());
      relay.sidecar().pause();
      // Idle replicas take turns, so one of these goes to the stalled one.
      for (int round = 0; round < 8; round++) {
        assertDispatched(both.traversal(), QUERY);
      }
    }
  }

  @Test
  void aSlowUploadALongQueryAndASlowReaderAllGoOn() throws Exception {
    relay.slowDown(LONG_SECONDS);
    assertTrue(outrigger.awaitSnapshot());
    assertFalse(relay.isSlow());

    Traversal<?, ?> slowlyRead = longStream();
    slowlyRead.next();
    String endless = "g.V().repeat(both()).times(12).simplePath().count()";
    FutureTask<?> query = new FutureTask<>(Gremlin.parse(g, endless)::next);
    new Thread(query).start();
    try {
      assertThrows(TimeoutException.class, () -> query.get(LONG_SECONDS, TimeUnit.SECONDS));
      assertEquals(2, Inspector.openQueries(outrigger));
    } finally {
      query.cancel(true);
    }
    assertEquals(MORE_THAN_IN_FLIGHT, slowlyRead.next(MORE_THAN_IN_FLIGHT).size());
    slowlyRead.close();
  }

  /** Walks that do not merge, and of which there are far more than can be in flight. */
  @SuppressWarnings("unchecked")
  private Traversal<?, ?> longStream() {
    return g.withoutStrategies(LazyBarrierStrategy.class)
        .V()
        .order()
        .by("uid")
        .both()
        .both()
        .both()
        .both();
  }
}
