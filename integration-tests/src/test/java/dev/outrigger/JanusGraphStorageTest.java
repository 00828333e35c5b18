package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sleepycat.je.dbi.TTL;
import com.sleepycat.je.utilint.TestHookAdapter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphTransaction;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.core.schema.JanusGraphManagement;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** JanusGraph's store changes in ways that no transaction lists as its writes. */
@Timeout(300)
class JanusGraphStorageTest {
  @ParameterizedTest
  @EnumSource(names = {"SIMPLE", "MANY2ONE", "ONE2MANY", "ONE2ONE"})
  void anEdgeThatABatchOverwritesIsGone(Multiplicity multiplicity) {
    try (JanusGraph graph = withLabel(multiplicity)) {
      List<Object> ids = ring(graph, 1000);
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        JanusGraphTransaction batch = graph.buildTransaction().enableBatchLoading().start();
        for (int n = 0; n < 100; n++) {
          link(batch, ids.get(n), ids.get(n + 1), -n);
        }
        batch.commit();
        assertTrue(outrigger.awaitSnapshot());
        assertEquals(1000, outrigger.traversal().V().out().count().next());
        Rings.assertSameGraphInTheEngine(outrigger);
      }
    }
  }

  @Test
  void anEdgeFromAVertexThatWasRemovedMeanwhileIsStillFoundFromItsTarget() {
    try (JanusGraph graph = withLabel(Multiplicity.MULTI)) {
      List<Object> ids = ring(graph, 1000);
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        JanusGraphTransaction removing = graph.newTransaction();
        removing.vertices(ids.get(5)).next().remove();
        JanusGraphTransaction adding = graph.newTransaction();
        link(adding, ids.get(5), ids.get(500), -1);
        adding.commit();
        assertTrue(outrigger.awaitSnapshot());
        removing.commit();
        assertTrue(outrigger.awaitSnapshot());
        GraphTraversalSource g = outrigger.traversal();
        assertEquals(999, g.V().in().count().next());
        assertContains("at one end only", g.V().in().explain());
        assertDispatched(g, "g.V().out().count()");
        Rings.assertSameGraph(outrigger);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Multiplicity.class)
  void randomRacesChangeNoAnswer(Multiplicity multiplicity) {
    Random random = new Random(multiplicity.ordinal());
    for (int round = 0; round < Integer.getInteger("random.rounds", 70) / 7; round++) {
      try (JanusGraph graph = withLabel(multiplicity);
          LogLines log = new LogLines()) {
        race(graph, random);
        log.assertNone();
      }
    }
  }

  @Test
  void whatWasWrittenUnderATtlExpiresAfterTheTtlIsRemoved(@TempDir Path folder) {
    AtomicLong hoursAhead = new AtomicLong();
    TTL.setTimeTestHook(
        new TestHookAdapter<>() {
          @Override
          public Long getHookValue() {
            return System.currentTimeMillis() + TimeUnit.HOURS.toMillis(hoursAhead.get());
          }
        });
    try (JanusGraph graph =
        JanusGraphs.berkeley(folder, "storage.berkeleyje.isolation-level=READ_COMMITTED")) {
      Rings.add(graph, "a", 10);
      graph.tx().commit();
      setTtl(graph, Duration.ofHours(1));
      Rings.add(graph, "b", 20);
      graph.tx().commit();
      setTtl(graph, Duration.ofHours(10));
      JanusGraphTransaction late = graph.newTransaction();
      Rings.add(late, "b", 30);
      assertEquals(Duration.ofHours(10), late.traversal().V().outE("b").next().value("~ttl"));
      setTtl(graph, Duration.ZERO);
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
        assertEdges(30, outrigger);
        hoursAhead.set(3);
        assertEdges(10, outrigger);
        late.commit();
        assertEdges(40, outrigger);
        hoursAhead.set(20);
        assertEdges(10, outrigger);
      }
    } finally {
      TTL.setTimeTestHook(null);
    }
  }

  @Test
  void aScanNeverMakesASchemaCommitOrTheClosingFail(@TempDir Path folder) {
    for (int round = 0; round < 3; round++) {
      JanusGraph graph = JanusGraphs.berkeley(folder);
      Rings.add(graph, "b", 1000);
      graph.tx().commit();
      try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "readOnly=true")) {
        CompletableFuture<Void> scans =
            CompletableFuture.runAsync(
                () -> {
                  while (!outrigger.attachment.isClosed()) {
                    outrigger.attachment.rescanned();
                  }
                });
        for (int days = 1; days <= 40; days++) {
          setTtl(graph, Duration.ofDays(days));
          assertEquals(Set.of(), ((StandardJanusGraph) graph).getOpenTransactions());
        }
        graph.close();
        scans.join();
      }
    }
  }

  private static void assertEdges(long count, Outrigger outrigger) {
    GraphTraversalSource g = outrigger.traversal();
    assertEquals(count, g.getGraph().traversal().V().out().count().next(), "on the host");
    g.tx().rollback();
    assertEquals(count, g.V().out().count().next());
    Rings.assertSameGraphInTheEngine(outrigger);
    g.tx().rollback();
  }

  private static void setTtl(JanusGraph graph, Duration ttl) {
    JanusGraphManagement schema = graph.openManagement();
    schema.setTTL(schema.getEdgeLabel("b"), ttl);
    schema.commit();
  }

  /** Three transactions write to a small ring, each unaware of the others. */
  private static void race(JanusGraph graph, Random random) {
    List<Object> ids = ring(graph, 4);
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      Rings.assertSameGraphInTheEngine(outrigger);
      List<JanusGraphTransaction> racing = new ArrayList<>();
      for (int count = 0; count < 3; count++) {
        racing.add(graph.buildTransaction().enableBatchLoading().start());
        write(racing.get(count), ids, random);
      }
      for (JanusGraphTransaction transaction : racing) {
        transaction.commit();
        if (random.nextBoolean()) {
          Rings.assertSameGraph(outrigger);
        }
      }
      Rings.assertSameGraph(outrigger);
    }
  }

  private static void write(JanusGraphTransaction transaction, List<Object> ids, Random random) {
    Object source = ids.get(random.nextInt(ids.size()));
    Vertex vertex = transaction.vertices(source).next();
    switch (random.nextInt(6)) {
      case 0:
        vertex.remove();
        break;
      case 1:
        vertex.edges(Direction.OUT).next().remove();
        break;
      case 2:
        vertex.edges(Direction.IN).next().property("w", random.nextInt());
        break;
      default:
        link(transaction, source, ids.get(random.nextInt(ids.size())), random.nextInt());
    }
  }

  private static JanusGraph withLabel(Multiplicity multiplicity) {
    JanusGraph graph = JanusGraphs.inMemory("ids.num-partitions=1");
    JanusGraphManagement schema = graph.openManagement();
    schema.makeEdgeLabel("next").multiplicity(multiplicity).make();
    schema.commit();
    return graph;
  }

  private static List<Object> ring(JanusGraph graph, int size) {
    List<Vertex> ring = Rings.add(graph, "next", size);
    // The store in memory lists its last row as a vertex even if that was removed.
    graph.addVertex("last");
    graph.tx().commit();
    return ring.stream().map(Vertex::id).collect(Collectors.toList());
  }

  private static void link(Graph transaction, Object source, Object target, int weight) {
    Vertex from = transaction.vertices(source).next();
    from.addEdge("next", transaction.vertices(target).next(), "w", weight);
  }
}
