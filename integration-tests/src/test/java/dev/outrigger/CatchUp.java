package dev.outrigger;

import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.SocialGraph;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.junit.jupiter.api.Test;

/** What every host must do when a query comes straight after a write, or amid many. */
@SuppressWarnings("try") // Graph declares that close() may throw InterruptedException.
abstract class CatchUp extends OnBothDeployments {
  abstract Graph open();

  @Test
  void autoDispatchesStraightAfterAWriteWhateverItsTypes() throws Exception {
    try (Graph graph = open()) {
      SocialGraph.fill(graph, 8);
      commit(graph);
      try (Outrigger outrigger = deployment.ready(graph, "maxWait=1m")) {
        GraphTraversalSource plain = graph.traversal();
        for (int round = 0; round < 5; round++) {
          Vertex added = graph.addVertex("key" + round, "new" + round);
          plain.V().has("uid", 0).next().addEdge("label" + round, added);
          plain.V().has("uid", round).out().addE("follows").to(added).iterate();
          commit(graph);
          // The host would never finish this, so no hiccup makes it the cheaper.
          Traversal<?, Long> walks =
              outrigger.traversal().V().both().both().both().both().has("key" + round).count();
          long count = walks.next();
          assertEquals(1, Inspector.dispatched(walks), Inspector.reasons(outrigger)::toString);
          assertEquals(plain.V(added.id()).both().both().both().both().count().next(), count);
          commit(graph);
        }
      }
    }
  }

  /** Nothing waits for the snapshot here, so many of these run on one that lacks some writes. */
  @Test
  void noWriteThatAQueryCanSeeIsLeftPending() throws Exception {
    Random random = new Random(18);
    try (Graph graph = AwkwardGraph.fill(open(), random, 20, 40);
        Outrigger outrigger = deployment.ready(graph, "mode=force", "maxWait=1m")) {
      RandomWrites writes = new RandomWrites(graph, graph.traversal(), random);
      for (int round = 0; round < 4 * Integer.getInteger("random.rounds", 70); round++) {
        RandomTraversal traversal = new RandomTraversal(random);
        writes.write();
        commit(graph);
        Checks.assertSameOutcome(outrigger.traversal(), traversal.text(), traversal.isOrdered());
        commit(graph);
      }
      assertTrue(Inspector.dispatched(outrigger) > 100);
      assertFalse(Inspector.reasons(outrigger).toString().contains("latest writes"));
    }
  }

  /** The writer keeps a chain: each link is a vertex, and then an edge to it from the last. */
  @Test
  void theFirstScanEndsAndVersionsAreExactThoughWritesNeverPause() throws Exception {
    try (Graph graph = open()) {
      SocialGraph.fill(graph, 9);
      commit(graph);
      AtomicLong links = new AtomicLong();
      AtomicBoolean isDone = new AtomicBoolean();
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () -> {
                Object last = graph.addVertex().id();
                while (!isDone.get() && links.get() < 300_000) {
                  Vertex link = graph.addVertex("link");
                  graph.vertices(last).next().addEdge("next", link);
                  commit(graph);
                  last = link.id();
                  links.incrementAndGet();
                }
              });
      eventually("the writer starts", () -> links.get() > 0);
      try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
        for (int round = 0; round < 20; round++) {
          long returned = links.get();
          Map<Object, Long> counts =
              outrigger
                  .traversal()
                  .V()
                  .hasLabel("link")
                  .groupCount()
                  .by(__.inE("next").count())
                  .next();
          assertTrue(counts.get(1L) >= returned, counts + " after " + returned);
          assertTrue(counts.getOrDefault(0L, 0L) <= (hasCommits(graph) ? 0 : 1), counts::toString);
          commit(graph);
        }
      } finally {
        isDone.set(true);
        writer.join();
      }
    }
  }

  private static boolean hasCommits(Graph graph) {
    return graph.features().graph().supportsTransactions();
  }

  private static void commit(Graph graph) {
    if (hasCommits(graph)) {
      graph.tx().commit();
    }
  }
}
