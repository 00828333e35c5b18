package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import java.lang.management.ManagementFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalInterruptedException;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Queries beside commits that are held half way, on every host with transactions. */
abstract class Commits extends OnBothDeployments {
  static final String VALUES = "g.V().values('n').sum()";

  Graph graph;
  final List<Object> ids = new ArrayList<>();
  Outrigger outrigger;
  GraphTraversalSource g;

  private long scannedAt;

  abstract Graph open();

  /** Sets a key of a vertex, so that a commit of two such writes comes to a pause between them. */
  abstract void writeAndPause(Vertex vertex, String key, int value);

  /** A ring of ten, whose keys {@code n} and {@code m} are all 0. */
  @BeforeEach
  void fill() {
    graph = open();
    List<Vertex> ring = new ArrayList<>();
    for (int at = 0; at < 10; at++) {
      ring.add(graph.addVertex(T.label, "x", "n", 0, "m", 0));
    }
    for (int at = 0; at < 10; at++) {
      ring.get(at).addEdge("a", ring.get((at + 1) % 10));
    }
    graph.tx().commit();
    ring.forEach(vertex -> ids.add(vertex.id()));
    attach();
  }

  @AfterEach
  void close() throws Exception {
    outrigger.close();
    graph.tx().rollback();
    graph.close();
  }

  @Test
  void halfACommitIsNeverSeenAndHoldsUpNobody() {
    try (Pause half = pause("n", 1, 0, 1)) {
      assertSum(0);
      half.finish();
      assertSum(2);
    }
    assertNoScan();
  }

  @Test
  void everyQueryIsDispatchedThoughSomeCommitIsAlwaysUnderWay() {
    Pause earlier = pause("n", 1, 0, 1);
    for (int round = 1; round < 5; round++) {
      Pause later = pause("n", 1, 2 * round, 2 * round + 1);
      earlier.finish();
      assertSum(2 * round);
      earlier = later;
    }
    earlier.finish();
    assertNoScan();
  }

  @Test
  void aQueryWaitsForACommitThatBeganBeforeOneThatItNeeds() {
    try (Pause half = pause("n", 1, 0, 1)) {
      elsewhere(() -> vertex(5).property("n", 10));
      Thread reader = Thread.currentThread();
      CompletableFuture<Void> finished =
          CompletableFuture.runAsync(
              () -> {
                while (reader.getState() != Thread.State.TIMED_WAITING) {
                  Thread.yield();
                }
                half.finish();
              });
      assertSum(12);
      finished.join();
    }
  }

  @Test
  void pastMaxWaitTheHostAnswersAndTheStatusGivesTheLag() throws Exception {
    try (Pause half = pause("m", 1, 0, 1)) {
      elsewhere(() -> vertex(5).property("n", 10));
      assertOnHost(g.with("outrigger.maxWait", "30ms"), VALUES);
      assertContains("yet to apply the latest writes", Inspector.reasons(outrigger));
      assertEquals(2L, status("pendingCommits"));
      eventually("the lag grows", () -> (Long) status("lagMillis") >= 30);
      MBeanServer jmx = ManagementFactory.getPlatformMBeanServer();
      long pending = 0;
      for (ObjectName name : jmx.queryNames(new ObjectName("dev.outrigger:type=Status,*"), null)) {
        pending = Math.max(pending, (Long) jmx.getAttribute(name, "PendingCommits"));
      }
      assertTrue(pending >= 2);
      half.finish();
    }
    assertSum(10);
    assertEquals(List.of(0L, 0L), List.of(status("pendingCommits"), status("lagMillis")));
  }

  @Test
  void anInterruptEndsTheWaitAndLosesNoWrite() {
    try (Pause half = pause("n", 1, 0, 1)) {
      elsewhere(() -> vertex(5).property("n", 10));
      Thread reader = Thread.currentThread();
      CompletableFuture.runAsync(
          () -> {
            while (reader.getState() != Thread.State.TIMED_WAITING) {
              Thread.yield();
            }
            reader.interrupt();
          });
      assertThrows(TraversalInterruptedException.class, () -> Gremlin.parse(g, VALUES).next());
      half.finish();
    }
    assertSum(12);
    assertNoScan();
  }

  @Test
  void writesToWhatAQueryDoesNotReadDoNotHoldItUp() {
    GraphTraversalSource hasty = g.with("outrigger.maxWait", "1ms");
    try (Pause half = pause("m", 1, 0, 1)) {
      elsewhere(
          () -> {
            vertex(5).property("m", 7);
            vertex(5).addEdge("b", graph.addVertex(T.label, "y", "n", 3));
          });
      assertDispatched(hasty, "g.V().hasLabel('x').out('a').values('n')");
      assertOnHost(hasty, "g.V().hasLabel('x').out('a').has('m',7).count()");
      assertOnHost(hasty, "g.V().hasLabel('x').out('b').values('n')");
      assertOnHost(hasty, "g.V().hasLabel('x').out().count()");
      assertOnHost(hasty, "g.V().hasLabel('x','y').values('n')");
      assertOnHost(hasty, "g.V().values('n')");
      assertOnHost(hasty, "g.V().hasLabel('x').out('a').V().values('n')");
      assertOnHost(hasty, "g.V().hasLabel('x').values('n').limit(3)");
      half.finish();
    }
  }

  @Test
  void anOverflowFreesTheBacklogAndIsMendedByAScan() throws InterruptedException {
    outrigger.close();
    attach("backlog=8k");
    try (Pause half = pause("m", 1, 0, 1)) {
      for (int round = 1; round <= 100; round++) {
        int value = round;
        elsewhere(() -> vertex(5).property("n", value));
      }
      eventually("the snapshot is given up", () -> status("vertices").equals(0L));
      assertOnHost(g, VALUES);
      assertEquals(101L, status("pendingCommits"));
      half.finish();
    }
    assertTrue(outrigger.awaitSnapshot());
    assertSum(100);
    assertNotEquals(scannedAt, outrigger.attachment.snapshots.latest().scannedAt);
  }

  @Test
  void theRunsOfOneTraversalSeeOneVersion() {
    AtomicBoolean isFirst = new AtomicBoolean(true);
    Traversal<?, Number> sum =
        g.V()
            .has("n", 0)
            .out("a")
            .sideEffect(
                unused -> {
                  if (isFirst.getAndSet(false)) {
                    elsewhere(() -> graph.traversal().V().property("n", 1).iterate());
                  }
                })
            .out("a")
            .values("n")
            .sum();
    assertEquals(0, sum.next().intValue());
    assertEquals(2, Inspector.dispatched(sum));
    assertSum(10);
  }

  @Test
  void onlyACommitToWhatATransactionHasCachedKeepsItOnTheHost() {
    vertex(0).value("n");
    elsewhere(() -> vertex(5).property("n", 1));
    Traversal<?, ?> unaffected = Gremlin.parse(g, VALUES);
    assertEquals(1, ((Number) unaffected.next()).intValue());
    assertEquals(1, Inspector.dispatched(unaffected));
    elsewhere(() -> vertex(0).property("n", 1));
    Checks.assertOnHost(g, VALUES);
  }

  void attach(String... settings) {
    List<String> all = new ArrayList<>(List.of("mode=force", "maxWait=1m"));
    all.addAll(List.of(settings));
    outrigger = deployment.ready(graph, all.toArray(new String[0]));
    g = outrigger.traversal();
    scannedAt = outrigger.attachment.snapshots.latest().scannedAt;
  }

  /** A commit that has set the key of one of two vertices, and not yet that of the other. */
  Pause pause(String key, int value, int first, int second) {
    return new Pause(
        graph,
        () -> {
          writeAndPause(vertex(first), key, value);
          writeAndPause(vertex(second), key, value);
        });
  }

  void assertSum(int expected) {
    graph.tx().rollback();
    Traversal<?, ?> sum = Gremlin.parse(g, VALUES);
    assertEquals(expected, ((Number) sum.next()).intValue());
    assertEquals(1, Inspector.dispatched(sum), () -> Inspector.reasons(outrigger).toString());
  }

  void assertNoScan() {
    assertEquals(scannedAt, outrigger.attachment.snapshots.latest().scannedAt);
  }

  void assertDispatched(GraphTraversalSource source, String gremlin) {
    assertRuns(1, source, gremlin);
  }

  void assertOnHost(GraphTraversalSource source, String gremlin) {
    assertRuns(0, source, gremlin);
  }

  Vertex vertex(int at) {
    return graph.vertices(ids.get(at)).next();
  }

  void elsewhere(Runnable work) {
    Checks.commitElsewhere(graph, work);
  }

  /** In a transaction of its own. */
  private void assertRuns(int runs, GraphTraversalSource source, String gremlin) {
    graph.tx().rollback();
    Traversal<?, ?> traversal = Gremlin.parse(source, gremlin);
    List<?> actual = traversal.toList();
    List<?> expected = Gremlin.parse(graph.traversal(), gremlin).toList();
    assertTrue(Answers.same(expected, actual, false), gremlin + ": " + expected + " " + actual);
    assertEquals(runs, Inspector.dispatched(traversal), gremlin + Inspector.reasons(outrigger));
    graph.tx().rollback();
  }

  private Object status(String key) {
    return ((Map<?, ?>) g.call("outrigger.status").next()).get(key);
  }
}
