package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;
import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.assertSameOutcome;
import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.SocialGraph;
import dev.outrigger.internal.proto.Element;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;

class DeltasTest extends OnBothDeployments {
  @Test
  void writesFlowAsDeltasAndNotAsScans() {
    TinkerGraph graph = AwkwardGraph.standard();
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      long scannedAt = outrigger.attachment.snapshots.latest().scannedAt;
      RandomWrites writes = new RandomWrites(graph, outrigger.traversal(), new Random(5));
      for (int round = 0; round < 100; round++) {
        writes.write();
        assertTrue(outrigger.awaitSnapshot());
        assertDispatched(outrigger.traversal(), "g.V().bothE().values('t')");
        assertDispatched(outrigger.traversal(), "g.V().both().values('s')");
      }
      assertEquals(scannedAt, outrigger.attachment.snapshots.latest().scannedAt);
    }
  }

  @Test
  void aColumnTakesValuesOfAnyRangeAndType() {
    TinkerGraph graph = TinkerGraph.open();
    Vertex first = graph.addVertex("v", 5L);
    Vertex second = graph.addVertex();
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      for (Object value : List.of(4L, 1L << 33, Long.MIN_VALUE, Long.MAX_VALUE, 0L)) {
        second.property("v", value);
        assertDispatched(outrigger.traversal(), "g.V().values('v')");
      }
      second.property("v", "text");
      assertDispatched(outrigger.traversal(), "g.V().values('v')");
      first.remove();
      assertDispatched(outrigger.traversal(), "g.V().values('v')");
    }
  }

  @Test
  void columnsChangeTheirTypeAndShapeByDeltasAndChangeBack() {
    Random random = new Random(7);
    Graph graph =
        AwkwardValues.addTo(
            AwkwardGraph.fill(TinkerGraph.open(AwkwardValues.withNulls()), random, 30, 20), random);
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      RandomWrites writes = new RandomWrites(graph, graph.traversal(), random);
      for (int round = 0; round < 60; round++) {
        writes.writeValues();
        if (round % 4 == 0) {
          writes.write();
        }
        assertDispatched(outrigger.traversal(), "g.V().valueMap(true)");
        assertDispatched(
            outrigger.traversal(), "g.V().properties('shifting','n','tags','bag').valueMap(true)");
      }
      graph
          .vertices()
          .forEachRemaining(vertex -> vertex.property(Cardinality.single, "shifting", 3));
      assertDispatched(
          outrigger.traversal(), "g.V().order().by('shifting').values('shifting').sum()");
      assertFalse(outrigger.attachment.snapshots.latest().isAsScanned());
    }
  }

  @Test
  void writesToAFewKeysOfEveryVertexChangeOnlyThoseColumns() {
    TinkerGraph graph = SocialGraph.tinkerGraph(10);
    Random random = new Random(3);
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      Object elements = outrigger.attachment.snapshots.latest().elements(Element.ELEMENT_VERTEX);
      for (int round = 0; round < 12; round++) {
        for (Vertex vertex : graph.traversal().V().toList()) {
          String key = pick(random, "age", "city", "new");
          if (round % 4 == 3 && key.equals("new") || random.nextInt(4) == 0) {
            vertex.properties(key).forEachRemaining(Property::remove);
          } else {
            vertex.property(
                key,
                key.equals("city") ? "c" + random.nextInt(9) : random.nextInt(1 << round) - round);
          }
        }
        assertDispatched(outrigger.traversal(), "g.V().elementMap()");
      }
      graph.traversal().V().properties("new").drop().iterate();
      assertDispatched(outrigger.traversal(), "g.V().elementMap()");
      assertSame(
          elements, outrigger.attachment.snapshots.latest().elements(Element.ELEMENT_VERTEX));
    }
  }

  @Test
  void memoryStaysFlatUnderChurn() throws InterruptedException {
    TinkerGraph graph = TinkerGraph.open();
    List<Vertex> live = new ArrayList<>();
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      long[] most = new long[2];
      for (int round = 0; round < 400; round++) {
        for (int added = 0; added < 100; added++) {
          Vertex vertex = graph.addVertex("name", "name-" + round + "-" + added, "round", round);
          live.add(vertex);
          vertex.addEdge("a", live.get(live.size() / 2), "t", round);
          if (live.size() > 1000) {
            live.remove(0).remove();
          }
        }
        assertTrue(outrigger.awaitSnapshot());
        most[round / 200] = Math.max(most[round / 200], outrigger.attachment.status.getBytes());
      }
      assertDispatched(outrigger.traversal(), "g.V().out().values('name')");
      // Without reuse, the second half would take twice as much.
      assertTrue(most[1] < 1.2 * most[0], Arrays.toString(most));
      eventually("old versions are freed", () -> Inspector.nativeBytes(outrigger) < 2 * most[0]);
    }
  }

  @Test
  void aRunningQueryKeepsItsVersion() {
    TinkerGraph graph = SocialGraph.tinkerGraph(13);
    String gremlin = "g.E().order().by(T.id).bothV().values('uid')";
    List<?> expected = Gremlin.parse(graph.traversal(), gremlin).toList();
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      Traversal<?, ?> running = Gremlin.parse(outrigger.traversal(), gremlin);
      List<Object> actual = new ArrayList<>(running.next(10));
      graph.traversal().V().limit(100).drop().iterate();
      graph.traversal().V().limit(100).property("uid", -1).addV().property("uid", -2).iterate();
      assertDispatched(outrigger.traversal(), "g.V().both().values('uid').sum()");
      running.forEachRemaining(actual::add);
      assertEquals(expected, actual);
    }
  }

  @Test
  void aRestrictedSnapshotAnswersOnlyWhatItHoldsInFull() {
    TinkerGraph graph = AwkwardGraph.standard();
    try (Outrigger edges =
            deployment.ready(
                graph, "mode=force", "snapshot.edgeLabels=a,rare", "snapshot.keys=n,t");
        Outrigger vertices = deployment.ready(graph, "mode=force", "snapshot.vertexLabels=x,y")) {
      assertDispatched(edges.traversal(), "g.V().has('n',gt(0)).outE('a').values('t')");
      assertDispatched(edges.traversal(), "g.E().hasLabel('rare').count()");
      assertOnHost(edges.traversal(), "g.E().inV()");
      assertContains(
          "outrigger.snapshot.edgeLabels leaves out 'b'",
          Gremlin.parse(edges.traversal(), "g.V().out('b')").explain());
      assertContains(
          "outrigger.snapshot.keys",
          Gremlin.parse(edges.traversal(), "g.V().values('s')").explain());
      assertDispatched(vertices.traversal(), "g.V().hasLabel('x').values('s')");
      assertOnHost(vertices.traversal(), "g.V().hasLabel('x','z').count()");

      Random random = new Random(3);
      RandomWrites writes = new RandomWrites(graph, graph.traversal(), random);
      for (int round = 0; round < 300; round++) {
        writes.write();
        RandomTraversal traversal = new RandomTraversal(random);
        for (Outrigger outrigger : List.of(edges, vertices)) {
          assertTrue(outrigger.awaitSnapshot());
          assertSameOutcome(outrigger.traversal(), traversal.text(), traversal.isOrdered());
        }
      }
    }
  }
}
