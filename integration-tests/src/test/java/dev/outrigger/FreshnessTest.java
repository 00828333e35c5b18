package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.assertSameAnswer;
import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.computer.GraphComputer;
import org.apache.tinkerpop.gremlin.process.computer.ranking.pagerank.PageRankVertexProgram;
import org.apache.tinkerpop.gremlin.process.traversal.Merge;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class FreshnessTest extends OnBothDeployments {
  private static final List<String> PROBES =
      List.of(
          "g.V().id()",
          "g.V().both().id()",
          "g.V().values('age')",
          "g.E().values('weight')",
          "g.V().values('rank').count()");

  private static final String META_PROBE = "g.V().properties().valueMap(true)";

  private final TinkerGraph graph = TinkerFactory.createModern();

  @Test
  void aWriteByAnyRouteIsSeenAtOnce(@TempDir Path folder) {
    String file = folder.resolve("graph.json").toString();
    graph.traversal().io(file).write().iterate();
    GraphTraversalSource other = graph.traversal();
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      GraphTraversalSource g = outrigger.traversal();
      Map<String, Runnable> writes = new LinkedHashMap<>();
      writes.put("add a vertex", () -> graph.addVertex(T.id, 50));
      writes.put("add an edge", () -> vertex(50).addEdge("knows", vertex(1), T.id, 51));
      writes.put("add a property", () -> vertex(50).property("age", 5));
      writes.put("change a property", () -> vertex(1).property("age", 30));
      writes.put("remove a property", () -> vertex(2).property("age").remove());
      writes.put("null a property", () -> vertex(4).property("age", null));
      writes.put("add an edge property", () -> edge(51).property("weight", 0.5));
      writes.put("change an edge property", () -> edge(7).property("weight", 0.75));
      writes.put("remove an edge property", () -> edge(8).property("weight").remove());
      writes.put("remove an edge", () -> edge(9).remove());
      writes.put("remove a vertex", () -> vertex(6).remove());
      writes.put("another source", () -> other.V(1).property("age", 31).iterate());
      writes.put("this source", () -> g.V().hasLabel("software").property("age", 1).iterate());
      writes.put(
          "merge",
          () -> other.mergeV(Map.of(T.id, 1)).option(Merge.onMatch, Map.of("age", 32)).iterate());
      writes.put(
          "a lambda",
          () -> g.V().has("age", 32).sideEffect(t -> t.get().property("age", 33)).iterate());
      writes.put(
          "another thread",
          () -> CompletableFuture.runAsync(() -> vertex(1).property("age", 34)).join());
      writes.put(
          "after an index is made",
          () -> {
            graph.createIndex("age", Vertex.class);
            vertex(1).property("age", 35);
          });
      writes.put("a vertex program", this::rankInPlace);
      writes.put("clear", graph::clear);
      writes.put("io", () -> other.io(file).read().iterate());
      writes.put("a property after clear", () -> vertex(1).property("age", 36));
      writes.put("an edge property after clear", () -> edge(7).property("weight", 0.125));

      writes.forEach(
          (name, write) -> {
            List<?> before = hostAnswers();
            write.run();
            assertNotEquals(before, hostAnswers(), name);
            PROBES.forEach(probe -> assertSameAnswer(g, text(probe), false));
            assertTrue(outrigger.awaitSnapshot(), name);
            PROBES.forEach(probe -> assertDispatched(g, probe));
          });
    }
  }

  @Test
  void dispatchResumesByItself() throws InterruptedException {
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      graph.addVertex();
      Checks.eventually(
          "dispatch",
          () -> assertSameAnswer(outrigger.traversal(), text("g.V().id()"), false) == 1);
    }
  }

  @Test
  void aWriteBetweenPlanningAndRunningIsSeen() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      for (Object age : List.of(1000, "a string")) {
        Traversal.Admin<?, ?> traversal =
            outrigger.traversal().V().has("age", age).count().asAdmin();
        traversal.applyStrategies();
        assertEquals(1, Inspector.runs(traversal).size());
        vertex(1).property("age", age);
        assertTrue(outrigger.awaitSnapshot());
        assertEquals(1L, traversal.next());
      }
    }
  }

  @Test
  void aWriteByAnEarlierStepIsSeenByTheRun() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      Number sum =
          outrigger
              .traversal()
              .V()
              .sideEffect(t -> t.get().property("age", 2))
              .values("age")
              .sum()
              .next();
      assertEquals(12, sum.intValue());
    }
  }

  @Test
  void aWriteToAMetaPropertyOrToOneOfEqualValuesIsSeenAtOnce(@TempDir Path folder) {
    vertex(1).property("name").property("since", 1);
    // The ids that this graph would choose are taken, and the host merges properties by id.
    vertex(2).property(Cardinality.list, "age", 27, T.id, 100);
    String file = folder.resolve("graph.json").toString();
    graph.traversal().io(file).write().iterate();
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      GraphTraversalSource g = outrigger.traversal();
      Map<String, Runnable> writes = new LinkedHashMap<>();
      writes.put("change an older one", () -> vertex(1).property("name").property("since", 2));
      writes.put("add a second", () -> vertex(1).property("name").property("until", 3));
      writes.put("remove one", () -> vertex(1).property("name").property("since").remove());
      writes.put("null one", () -> vertex(1).property("name").property("until", null));
      writes.put("add the first", () -> vertex(4).property("name").property("since", 4));
      writes.put("through keys()", () -> vertex(4).property("name").keys().clear());
      writes.put("an older equal value", () -> vertex(2).properties("age").next().remove());
      writes.put("a new property", () -> vertex(3).property("age", 1, T.id, 101));
      writes.put("its first", () -> vertex(3).property("age").property("since", 5));
      writes.put(
          "a set's value again", () -> vertex(3).property(Cardinality.set, "age", 1, "since", 6));
      writes.put("an equal value", () -> vertex(3).property(Cardinality.list, "age", 1, T.id, 102));
      writes.put("remove that", () -> g.V(3).properties("age").hasNot("since").drop().iterate());
      writes.put("a traversal", () -> g.V().properties("name").property("since", 7).iterate());
      writes.put(
          "a lambda", () -> g.V().properties("lang").sideEffect(t -> t.get().remove()).iterate());
      writes.put("drop", () -> g.V().properties().properties().drop().iterate());
      writes.put(
          "another thread",
          () ->
              CompletableFuture.runAsync(() -> vertex(6).property("age").property("since", 8))
                  .join());
      writes.put("clear", graph::clear);
      writes.put("io", () -> graph.traversal().io(file).read().iterate());
      writes.put("after io", () -> vertex(1).property("name").property("since", 9));
      writes.forEach(
          (name, write) -> {
            List<?> before = text(META_PROBE).apply(graph.traversal()).toList();
            write.run();
            assertNotEquals(before, text(META_PROBE).apply(graph.traversal()).toList(), name);
            assertSameAnswer(g, text(META_PROBE), false);
            assertTrue(outrigger.awaitSnapshot(), name);
            assertDispatched(g, META_PROBE);
          });
    }
  }

  @Test
  void aMetaPropertyWrittenDuringTheFirstScanIsNeverLost() {
    for (int round = 0; round < 10; round++) {
      TinkerGraph written = TinkerGraph.open();
      List<VertexProperty<?>> properties = new ArrayList<>();
      for (int count = 0; count < 2000; count++) {
        properties.add(written.addVertex().property("n", count));
      }
      try (Outrigger outrigger = deployment.attach(written, "mode=require")) {
        for (int since = 0; since < 2; since++) {
          for (VertexProperty<?> property : properties) {
            property.property("since", since);
          }
          assertDispatched(
              outrigger.traversal(), "g.V().properties('n').values('since').groupCount()");
        }
      }
    }
  }

  @Test
  void metaPropertiesWorkBetweenAttachmentsAndAreWatchedAgain() {
    deployment.ready(graph).close();
    VertexProperty<?> older = vertex(1).property("name");
    older.property("since", 1);
    VertexProperty<?> newer = vertex(3).property("age", 5, T.id, 100);
    assertEquals(Set.of("since"), older.keys());
    assertEquals(Set.of(), vertex(2).property("name").keys());
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      for (VertexProperty<?> property : List.of(older, newer)) {
        property.property("since", 2);
        assertDispatched(outrigger.traversal(), META_PROBE);
      }
    }
  }

  @Test
  void edgesLeftWithoutTheirVertexStayOnTheHost() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      graph.removeVertex(2);
      assertTrue(outrigger.awaitSnapshot());
      assertOnHost(outrigger.traversal(), "g.E().inV().count()");
      assertSameAnswer(outrigger.traversal(), text("g.V().out().count()"), false);
      assertDispatched(outrigger.traversal(), "g.V().out('created').count()");
      Checks.assertContains("lacks some 'knows' edges", outrigger.traversal().V().out().explain());
    }
  }

  @Test
  void noReaderEverSeesFewerWritesThanHaveReturned() {
    AtomicLong written = new AtomicLong();
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      CompletableFuture<Void> writer =
          CompletableFuture.runAsync(
              () -> {
                for (int round = 0; round < 300; round++) {
                  graph.addVertex("added");
                  written.incrementAndGet();
                  assertTrue(outrigger.awaitSnapshot());
                }
              });
      long dispatched = 0;
      do {
        long atLeast = written.get();
        Traversal<?, Long> count = outrigger.traversal().V().hasLabel("added").count();
        assertTrue(count.next() >= atLeast);
        dispatched += Inspector.dispatched(count);
      } while (!writer.isDone() || dispatched == 0);
      writer.join();
    }
  }

  @Test
  void attachmentsShareOneWatchAndTheLastRemovesIt() {
    Object ownMap = TinkerHelper.getVertices(graph);
    try (Outrigger second = deployment.ready(graph, "mode=require")) {
      deployment.ready(graph).close();
      vertex(1).property("age", 77);
      assertDispatched(second.traversal(), "g.V().values('age')");
    }
    assertSame(ownMap, TinkerHelper.getVertices(graph));
  }

  private void rankInPlace() {
    GraphComputer computer =
        graph
            .compute()
            .result(GraphComputer.ResultGraph.ORIGINAL)
            .persist(GraphComputer.Persist.VERTEX_PROPERTIES);
    try {
      computer.program(PageRankVertexProgram.build().property("rank").create(graph)).submit().get();
    } catch (InterruptedException | ExecutionException failed) {
      throw new AssertionError(failed);
    }
  }

  private List<?> hostAnswers() {
    return PROBES.stream()
        .map(probe -> text(probe).apply(graph.traversal()).toList())
        .collect(Collectors.toList());
  }

  private Vertex vertex(int id) {
    return graph.vertices(id).next();
  }

  private Edge edge(int id) {
    return graph.edges(id).next();
  }
}
