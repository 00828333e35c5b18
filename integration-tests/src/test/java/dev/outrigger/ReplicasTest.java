package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.harness.SocialGraph;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The plugin on several sidecars, all real processes on loopback. */
@Tag("cluster")
@Timeout(300)
class ReplicasTest {
  private static final String HOPS = "g.V().out().out().count()";

  /** So that a sidecar's clients can see when it holds the snapshot. */
  private static final String NAMED = "graph=replicated";

  private final Graph graph = SocialGraph.tinkerGraph(8);
  private final List<Sidecar> started = new ArrayList<>();

  @AfterEach
  void stop() {
    started.forEach(Sidecar::kill);
  }

  @Test
  void oneMayDieAndReturnWithoutAScan() throws Exception {
    Sidecar first = start(0);
    Sidecar second = start(0);
    try (Outrigger outrigger =
        Gremlin.attach(graph, "mode=require", NAMED, endpoints(first, second))) {
      GraphTraversalSource g = outrigger.traversal();
      for (int round = 0; round < 4; round++) {
        write();
        assertDispatched(g, HOPS);
      }
      whileQuerying(g, first::kill);
      write();
      assertDispatched(g, HOPS);
      long version = version(g);
      Sidecar returned = start(first.port());
      eventually("it has a copy", () -> holdsSnapshot(returned));
      whileQuerying(g, second::kill);
      assertEquals(version, version(g));
      write();
      assertDispatched(g, HOPS);
    }
  }

  @Test
  void oneThatRestartsWhileNothingHappensGetsACopy() throws Exception {
    Sidecar first = start(0);
    try (Outrigger outrigger = Gremlin.attach(graph, NAMED, endpoints(first, start(0)))) {
      assertTrue(outrigger.awaitSnapshot());
      eventually("it has the upload", () -> holdsSnapshot(first));
      long version = version(outrigger.traversal());
      first.kill();
      Sidecar returned = start(first.port());
      eventually("it has a copy", () -> holdsSnapshot(returned));
      assertEquals(version, version(outrigger.traversal()));
    }
  }

  /** Each round's survivor has only a copy of the last one's, and the deltas since. */
  @Test
  void copiesOfCopiesKeepEveryValueAndNumberWhileWritesGoOn() throws Exception {
    Random random = new Random(2);
    Graph typed =
        AwkwardGraph.fill(
            TinkerGraph.open(AwkwardValues.withNulls()), random, 30, 60, AwkwardValues.IDS.get(0));
    AwkwardValues.addTo(typed, random);
    Sidecar[] replicas = {start(0), start(0)};
    try (Outrigger outrigger = Gremlin.attach(typed, "mode=force", NAMED, endpoints(replicas))) {
      RandomWrites writes = new RandomWrites(typed, typed.traversal(), random);
      eventually("both have the upload", () -> Stream.of(replicas).allMatch(this::holdsSnapshot));
      replicas[0].kill();
      for (int round = 0; round < 4; round++) {
        Sidecar returned = start(replicas[round % 2].port());
        replicas[round % 2] = returned;
        eventually(
            "it has a copy",
            () -> {
              for (int count = 0; count < 5; count++) {
                writes.write();
                writes.writeValues();
                assertTrue(outrigger.awaitSnapshot());
              }
              return holdsSnapshot(returned);
            });
        long version = version(outrigger.traversal());
        replicas[1 - round % 2].kill();
        for (String query :
            List.of(
                "g.V().outE()",
                "g.V().in().id()",
                "g.E().as('e').inV().as('v').select('e','v')",
                "g.V().valueMap(true)",
                "g.E().valueMap(true)",
                "g.V().properties().id()",
                "g.V().properties().valueMap()")) {
          assertDispatched(outrigger.traversal(), query);
        }
        assertEquals(version, version(outrigger.traversal()));
      }
    }
  }

  @Test
  void aSlowOneHoldsUpNeitherTheUploadNorTheDeltas() throws Exception {
    try (Relay relay = new Relay()) {
      relay.slowDown(200);
      String endpoints = relay.setting() + ",grpc://127.0.0.1:" + start(0).port();
      try (Outrigger outrigger = Gremlin.attach(graph, "mode=require", endpoints)) {
        for (int round = 0; round < 50; round++) {
          write();
          assertDispatched(outrigger.traversal(), HOPS);
        }
        assertTrue(relay.isSlow());
      }
    }
  }

  @Test
  void pagesStayWithOneReplicaAndFailOnceIfItIsLost() throws Exception {
    Sidecar first = start(0);
    Sidecar second = start(0);
    second.kill();
    try (Outrigger outrigger =
        Gremlin.attach(graph, "mode=require", NAMED, endpoints(first, second))) {
      GraphTraversalSource g = outrigger.traversal();
      assertTrue(outrigger.awaitSnapshot());
      write();
      Function<Integer, List<?>> page = at -> g.V().outE().range(100 * at, 100 * at + 100).toList();
      Set<Object> seen = new HashSet<>(page.apply(0));
      Sidecar returned = start(second.port());
      eventually("it has a copy", () -> holdsSnapshot(returned));
      for (int at = 1; at < 10; at++) {
        seen.addAll(page.apply(at));
      }
      assertEquals(1000, seen.size());

      first.kill();
      assertContains("a replica", assertThrows(OutriggerException.class, () -> page.apply(10)));
      assertEquals(100, page.apply(0).size());
      assertEquals(100, page.apply(1).size());
    }
  }

  @Test
  void aBatchOfPathsIsSplitAndKeepsItsOrder() {
    List<Vertex> vertices = graph.traversal().V().toList();
    List<List<Object>> pairs = new ArrayList<>();
    for (int at = 0; at < 500; at++) {
      pairs.add(List.of(vertices.get(at % 256).id(), vertices.get(at * 7 % 251).id()));
    }
    Sidecar[] replicas = {start(0), start(0), start(0)};
    try (Outrigger alone = Gremlin.attach(graph);
        Outrigger several = Gremlin.attach(graph, endpoints(replicas))) {
      Function<Outrigger, List<?>> paths =
          own ->
              own.traversal()
                  .call("outrigger.path")
                  .with("pairs", pairs)
                  .with("weight", "weight")
                  .toList();
      assertTrue(several.awaitSnapshot());
      List<?> expected = paths.apply(alone);
      assertTrue(expected.size() > 100);
      assertEquals(expected, paths.apply(several));
      replicas[1].kill();
      assertEquals(expected, paths.apply(several));
    }
  }

  /** Every query before, during and after the event is dispatched, with the host's answer. */
  private void whileQuerying(GraphTraversalSource g, Runnable event) {
    long expected = graph.traversal().V().out().out().count().next();
    AtomicBoolean isOver = new AtomicBoolean();
    CompletableFuture<Void> queries =
        CompletableFuture.runAsync(
            () -> {
              for (int after = 0; after < 20; after += isOver.get() ? 1 : 0) {
                assertEquals(expected, g.V().out().out().count().next());
              }
            });
    assertDispatched(g, HOPS);
    event.run();
    isOver.set(true);
    queries.join();
  }

  private boolean holdsSnapshot(Sidecar replica) {
    String endpoint = "grpc://127.0.0.1:" + replica.port();
    try {
      Process list = new ProcessBuilder(Sidecar.binary(), "graphs", "--endpoint", endpoint).start();
      byte[] graphs = list.getInputStream().readAllBytes();
      return new String(graphs, StandardCharsets.UTF_8).contains("replicated");
    } catch (IOException cause) {
      throw new UncheckedIOException(cause);
    }
  }

  private void write() {
    graph.addVertex().addEdge("follows", graph.traversal().V().where(__.out()).next());
  }

  /** It rises with each scan and each delta. */
  private static long version(GraphTraversalSource g) {
    return (Long) ((Map<?, ?>) g.call("outrigger.status").next()).get("version");
  }

  private Sidecar start(int port) {
    started.add(new Sidecar(port, Map.of()));
    return started.get(started.size() - 1);
  }

  private static String endpoints(Sidecar... replicas) {
    return Stream.of(replicas)
        .map(own -> "grpc://127.0.0.1:" + own.port())
        .collect(Collectors.joining(",", "endpoint=", ""));
  }
}
