package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** What every host with transactions must do. */
@Timeout(300)
abstract class Transactions {
  private static final String SUM = "g.V().out().values('n').sum()";

  Graph graph;
  Outrigger outrigger;
  GraphTraversalSource g;

  abstract Graph open();

  @BeforeEach
  void attach() {
    graph = AwkwardGraph.fill(open(), new Random(1), 20, 60);
    outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force");
    g = outrigger.traversal();
  }

  @AfterEach
  void close() throws Exception {
    outrigger.close();
    graph.tx().rollback();
    graph.close();
  }

  @Test
  void uncommittedWritesRunOnTheHostAndOnlyTheirTransactionDoes() {
    g.V().property("n", 100).iterate();
    assertOnHost(g, SUM);
    assertContains("uncommitted", Gremlin.parse(g, SUM).explain());
    elsewhere(() -> assertDispatched(g, SUM));
  }

  @Test
  void aRollbackNeverReachesTheSnapshot() {
    Object before = Gremlin.parse(g, SUM).next();
    g.V().property("n", 100).iterate();
    graph.addVertex();
    assertTrue(outrigger.awaitSnapshot());
    graph.tx().rollback();
    assertTrue(outrigger.awaitSnapshot());
    assertDispatched(g, SUM);
    assertDispatched(g, "g.V().id()");
    assertEquals(before, Gremlin.parse(g, SUM).next());
  }

  @Test
  void aCommitIsSeenByTheNextQuery() {
    for (int round = 1; round <= 20; round++) {
      int value = round;
      elsewhere(() -> graph.traversal().V().property("n", value).iterate());
      assertEquals(60 * round, ((Number) Gremlin.parse(g, SUM).next()).intValue());
      graph.tx().rollback();
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(g, SUM);
      graph.tx().rollback();
    }
  }

  @Test
  void aTransactionKeepsWhatItHasRead() {
    Gremlin.parse(graph.traversal(), SUM).next();
    elsewhere(() -> graph.traversal().V().property("n", 100).iterate());
    assertTrue(outrigger.awaitSnapshot());
    assertOnHost(g, SUM);
  }

  @Test
  void theEngineNeverShowsHalfACommit() {
    graph.traversal().V().property("n", 0).iterate();
    graph.tx().commit();
    CompletableFuture<Void> writer =
        CompletableFuture.runAsync(
            () -> {
              for (int round = 1; round <= 200; round++) {
                graph.traversal().V().property("n", round).iterate();
                graph.tx().commit();
              }
            });
    do {
      graph.tx().rollback();
      assertTrue(outrigger.awaitSnapshot());
      Traversal<?, Long> distinct = g.V().values("n").dedup().count();
      long values = distinct.next();
      assertTrue(values == 1 || Inspector.dispatched(distinct) == 0, "values: " + values);
    } while (!writer.isDone());
    writer.join();
    graph.tx().rollback();
    assertTrue(outrigger.awaitSnapshot());
    assertDispatched(g, SUM);
  }

  @Test
  void resultsCanBeWrittenTo() {
    Traversal<?, Edge> edges = g.V().out().outE("a").dedup();
    List<Edge> found = edges.toList();
    assertEquals(1, Inspector.dispatched(edges));
    found.forEach(edge -> edge.property("t", 77));
    graph.tx().commit();
    assertTrue(outrigger.awaitSnapshot());
    assertEquals(found.size(), g.E().has("t", 77).count().next());
    assertDispatched(g, "g.E().values('t')");
  }

  @Test
  void aWriteBackIsPartOfItsTransaction() {
    Traversal<?, ?> write = g.V().property("walks", __.out().out().count()).iterate();
    assertEquals(1, Inspector.dispatched(write));
    assertEquals(
        graph.traversal().V().out().out().count().next(), g.V().values("walks").sum().next());
    graph.tx().rollback();
    assertEquals(0, g.V().has("walks").count().next());
  }

  void elsewhere(Runnable work) {
    Checks.commitElsewhere(graph, work);
  }
}
