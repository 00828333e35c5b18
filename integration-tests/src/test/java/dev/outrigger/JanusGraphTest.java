package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.assertSameAnswer;
import static dev.outrigger.Checks.assertSameOutcome;
import static dev.outrigger.Checks.eventually;
import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.SocialGraph;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphException;
import org.janusgraph.core.schema.JanusGraphManagement;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(300)
class JanusGraphTest {
  private static final String TWO_HOPS = "g.V().out().out().count()";

  private static JanusGraph shared;
  private static Outrigger attached;

  @BeforeAll
  static void open() {
    shared = AwkwardGraph.fill(JanusGraphs.inMemory(), new Random(1), 60, 300);
    attached = Deployment.IN_PROCESS.ready(shared, "mode=force");
  }

  @AfterAll
  static void close() {
    attached.close();
    shared.close();
  }

  @ParameterizedTest(name = "{1}")
  @CsvFileSource(resources = "/janusgraph.tsv", delimiter = '\t')
  void itsOwnStepsRunInTheEngine(String order, String gremlin) {
    assertEquals(
        1,
        assertSameAnswer(
            attached.traversal().with("outrigger.mode", "require"),
            text(gremlin),
            order.equals("exact")));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "query.batch.enabled=true",
        "query.batch.enabled=false",
        "query.batch.limited=false"
      })
  void randomTraversalsGiveTheHostsAnswers(String setting) {
    int count = 20 * Integer.getInteger("random.graphs", 14);
    Random random = new Random(setting.hashCode());
    try (JanusGraph graph = AwkwardGraph.fill(JanusGraphs.inMemory(setting), random, 30, 60);
        LogLines log = new LogLines();
        Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      long dispatched = 0;
      for (int done = 0; done < count; done++) {
        RandomTraversal traversal = new RandomTraversal(random);
        dispatched +=
            Math.min(
                1,
                assertSameOutcome(outrigger.traversal(), traversal.text(), traversal.isOrdered()));
      }
      for (int done = 0; done < count / 3; done++) {
        RandomNesting traversal = new RandomNesting(random);
        assertSameOutcome(
            outrigger.traversal(), String.join("", traversal.steps), traversal.isOrdered);
        assertSameOutcome(
            outrigger.traversal(), String.join("", new RandomObjects(random).steps), false);
      }
      assertTrue(dispatched > 0.6 * count, "dispatched: " + dispatched);
      log.assertNone();
    }
  }

  @Test
  void theSocialWorkloadIsDispatchedInAutoModeOnBerkeley(@TempDir Path folder) {
    try (JanusGraph graph = JanusGraphs.berkeley(folder)) {
      SocialGraph.fill(graph, 9);
      graph.tx().commit();
      try (Outrigger outrigger = Deployment.SIDECAR.ready(graph)) {
        for (Query query : Query.workload("social").subList(0, 9)) {
          assertEquals(
              1,
              assertSameAnswer(outrigger.traversal(), text(query.text), query.ordered),
              query.name);
        }
      }
    }
  }

  @Test
  void aVertexWithOverAHundredThousandEdgesIsWhole() {
    int edges = 100_500;
    try (JanusGraph graph = JanusGraphs.inMemory()) {
      Vertex hub = graph.addVertex("hub");
      Vertex other = graph.addVertex();
      for (int edge = 0; edge < edges; edge++) {
        hub.addEdge(edge % 1000 == 0 ? "b" : "a", other);
      }
      graph.tx().commit();
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        assertDispatched(outrigger.traversal(), "g.V().groupCount().by(__.out().count())");
        assertDispatched(outrigger.traversal(), "g.V().inE()");
        assertEquals(edges, outrigger.traversal().V().hasLabel("hub").out().count().next());
      }
    }
  }

  @Test
  void stringIdsAreKept() {
    try (JanusGraph graph =
        JanusGraphs.inMemory("graph.set-vertex-id=true", "graph.allow-custom-vid-types=true")) {
      Vertex first = graph.addVertex(T.id, "first");
      first.addEdge("a", graph.addVertex(T.id, "second")).inVertex().addEdge("a", first);
      graph.tx().commit();
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        GraphTraversalSource g = outrigger.traversal();
        assertDispatched(g, "g.V().out().id()");
        g.addV().property(T.id, 4096L).addE("b").to(__.V("second")).iterate();
        graph.tx().commit();
        assertTrue(outrigger.awaitSnapshot());
        for (String gremlin :
            List.of(
                "g.V().both()", "g.V().bothE()", "g.V('second').in().out()", "g.V(4096L).out()")) {
          assertDispatched(g, gremlin);
        }
      }
    }
  }

  @Test
  void anIndexedLookupStaysWithItsIndex() {
    try (JanusGraph graph = JanusGraphs.inMemory()) {
      JanusGraphManagement schema = graph.openManagement();
      schema
          .buildIndex("byUid", Vertex.class)
          .addKey(schema.makePropertyKey("uid").dataType(Integer.class).make())
          .buildCompositeIndex();
      schema.commit();
      AwkwardGraph.fill(graph, new Random(1), 20, 100);
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        GraphTraversalSource g = outrigger.traversal();
        assertOnHost(g, "g.V().has('uid',0)");
        assertDispatched(g, "g.V().has('uid',gt(0))");
        String fromIndex = "g.V().has('uid',0).both().both().count()";
        assertDispatched(g, fromIndex);
        assertContains(
            "index=byUid", ((GraphTraversal<?, ?>) Gremlin.parse(g, fromIndex)).profile().next());
      }
    }
  }

  @Test
  void aForbiddenScanIsStillRefused() {
    try (JanusGraph graph =
            AwkwardGraph.fill(JanusGraphs.inMemory("query.force-index=true"), new Random(1), 5, 9);
        Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      assertThrows(
          JanusGraphException.class,
          () -> outrigger.traversal().V().has("n", 1).out().count().next());
    }
  }

  @Test
  void anotherInstanceIsDetectedAndItsWritesAreSeenOnceItCloses(@TempDir Path folder) {
    try (JanusGraph graph = AwkwardGraph.fill(JanusGraphs.berkeley(folder), new Random(1), 20, 60);
        Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      try (JanusGraph other = JanusGraphs.berkeley(folder)) {
        addLoops(other);
        assertOnHost(outrigger.traversal(), TWO_HOPS);
        assertContains(
            "other open JanusGraph instances",
            Gremlin.parse(outrigger.traversal(), TWO_HOPS).explain());
        assertFalse(outrigger.awaitSnapshot());
        graph.tx().rollback();
      }
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(outrigger.traversal(), TWO_HOPS);
      graph.tx().rollback();
      try (JanusGraph brief = JanusGraphs.berkeley(folder)) {
        addLoops(brief);
      }
      assertSameAnswer(outrigger.traversal(), text(TWO_HOPS), false);
    }
  }

  @Test
  void aBoundOnStalenessHolds(@TempDir Path folder) throws InterruptedException {
    try (JanusGraph graph = AwkwardGraph.fill(JanusGraphs.berkeley(folder), new Random(1), 20, 60);
        JanusGraph other = JanusGraphs.berkeley(folder);
        Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force", "maxStaleness=2s")) {
      addLoops(other);
      Thread.sleep(2001);
      eventually(
          "dispatch", () -> assertSameAnswer(outrigger.traversal(), text(TWO_HOPS), false) == 1);
      // This instance's own commits are still seen at once.
      addLoops(graph);
      assertSameAnswer(outrigger.traversal(), text(TWO_HOPS), false);
    }
  }

  @Test
  void aTtlIsDetectedAndAReadOnlyDeclarationOverridesIt(@TempDir Path folder) {
    try (JanusGraph graph = AwkwardGraph.fill(JanusGraphs.berkeley(folder), new Random(1), 20, 60);
        Outrigger careful = Deployment.IN_PROCESS.ready(graph, "mode=force");
        Outrigger declared = Deployment.IN_PROCESS.ready(graph, "mode=force", "readOnly=true")) {
      JanusGraphManagement schema = graph.openManagement();
      schema.setTTL(schema.makeEdgeLabel("visits").make(), Duration.ofDays(1));
      schema.commit();
      assertFalse(careful.awaitSnapshot());
      assertOnHost(careful.traversal(), TWO_HOPS);
      assertContains("'visits' has a TTL", Gremlin.parse(careful.traversal(), TWO_HOPS).explain());
      assertTrue(declared.awaitSnapshot());
      assertDispatched(declared.traversal(), TWO_HOPS);
    }
  }

  @Test
  void aFilterThatMeetsNaNAfterAHopStaysOnTheHost() {
    String gremlin = "g.V().out().has('d',lt(3))";
    assertContains("meets NaN", Gremlin.parse(attached.traversal(), gremlin).explain());
    assertOnHost(attached.traversal(), gremlin);
  }

  @Test
  void aFilterThatTheHostRefusesIsStillRefused() {
    assertThrows(
        IllegalArgumentException.class,
        () -> attached.traversal().V().inE().has("nothing", P.gte(null)).toList());
  }

  @Test
  void scansNeverMakeAWriterFailOnBerkeley(@TempDir Path folder) {
    try (JanusGraph graph =
            AwkwardGraph.fill(JanusGraphs.berkeley(folder), new Random(1), 50, 200);
        Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () -> {
                RandomWrites writes = new RandomWrites(graph, graph.traversal(), new Random(2));
                for (int round = 0; round < 100; round++) {
                  writes.write();
                  graph.tx().commit();
                }
              });
      do {
        outrigger.attachment.rescanned();
      } while (!writer.isDone());
      writer.join();
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(outrigger.traversal(), TWO_HOPS);
    }
  }

  @Test
  void closingTheGraphEndsTheAttachment() throws InterruptedException {
    JanusGraph graph = AwkwardGraph.fill(JanusGraphs.inMemory(), new Random(1), 5, 9);
    Outrigger outrigger = Deployment.IN_PROCESS.ready(graph);
    graph.close();
    eventually("detached", outrigger.attachment::isClosed);
  }

  private static void addLoops(JanusGraph graph) {
    graph.traversal().V().as("self").addE("a").to("self").iterate();
    graph.tx().commit();
  }
}
