package dev.outrigger;

import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.SocialGraph;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.LazyBarrierStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalInterruptedException;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.util.CloseableIterator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class CancellationTest extends OnBothDeployments {
  private static final Graph GRAPH = SocialGraph.tinkerGraph(11);

  private Outrigger outrigger;
  private long idleBytes;

  @BeforeEach
  void attach() throws InterruptedException {
    outrigger = deployment.attach(GRAPH, "mode=off");
    eventually("earlier tests' memory is freed", () -> Inspector.nativeBytes(outrigger) == 0);
    assertTrue(outrigger.awaitSnapshot());
    idleBytes = Inspector.nativeBytes(outrigger);
  }

  @AfterEach
  void allIsFreed() throws InterruptedException {
    eventually("no query is open", () -> Inspector.openQueries(outrigger) == 0);
    eventually("the query's memory is freed", () -> Inspector.nativeBytes(outrigger) == idleBytes);
    outrigger.close();
  }

  /** An ordered stream of walks, which cannot merge and will not end. */
  @SuppressWarnings("unchecked")
  private GraphTraversal<Vertex, Vertex> endless() {
    return outrigger
        .traversal()
        .with("outrigger.mode", "require")
        .withoutStrategies(LazyBarrierStrategy.class)
        .V()
        .order()
        .by("uid")
        .both()
        .both()
        .both()
        .both()
        .both()
        .both();
  }

  @Test
  void aStreamWaitsForItsReaderAndClosingFreesIt() throws Exception {
    Traversal<?, ?> traversal = endless();
    traversal.next(10);
    assertEquals(1, Inspector.openQueries(outrigger));
    long[] last = {-1};
    eventually("the query pauses", () -> last[0] == (last[0] = Inspector.nativeBytes(outrigger)));
    assertTrue(last[0] - idleBytes < 64 << 20);
    traversal.close();
  }

  @Test
  void anInterruptStopsWorkInProgress() throws InterruptedException {
    assertStopsWork((thread, traversal) -> thread.interrupt());
  }

  @Test
  void closingFromAnotherThreadStopsWorkInProgress() throws InterruptedException {
    assertStopsWork((thread, traversal) -> CloseableIterator.closeIterator(traversal));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "pagerank').with('iterations',2000000000)",
        "allPaths').with('source',__.has('uid')).with('maxHops',30).count()"
      })
  void anInterruptStopsAnAlgorithm(String call) throws InterruptedException {
    assertStopsWork(
        Gremlin.parse(
            outrigger.traversal().with("outrigger.mode", "require"), "g.call('outrigger." + call),
        (thread, traversal) -> thread.interrupt());
  }

  @Test
  void anInterruptBetweenResultsFreesTheQuery() {
    Traversal.Admin<?, ?> traversal = endless().asAdmin();
    traversal.nextTraverser();
    Thread.currentThread().interrupt();
    assertThrows(TraversalInterruptedException.class, traversal::nextTraverser);
  }

  @Test
  void anAbandonedTraversalIsFreedWhenCollected() throws InterruptedException {
    endless().next();
    eventually(
        "collected",
        () -> {
          System.gc();
          return Inspector.openQueries(outrigger) == 0;
        });
  }

  @Test
  void aSmallResultIsFreedWithoutClosing() {
    outrigger.traversal().with("outrigger.mode", "require").V().out().count().next();
    assertEquals(0, Inspector.openQueries(outrigger));
  }

  private void assertStopsWork(BiConsumer<Thread, Traversal<?, ?>> stop)
      throws InterruptedException {
    assertStopsWork(endless().both().skip(Long.MAX_VALUE / 2), stop);
  }

  private void assertStopsWork(Traversal<?, ?> traversal, BiConsumer<Thread, Traversal<?, ?>> stop)
      throws InterruptedException {
    FutureTask<?> task = new FutureTask<>(traversal::next);
    Thread thread = new Thread(task);
    thread.start();
    eventually("the query runs", () -> Inspector.openQueries(outrigger) == 1);
    stop.accept(thread, traversal);
    assertInstanceOf(
        TraversalInterruptedException.class,
        assertThrows(ExecutionException.class, task::get).getCause());
  }
}
