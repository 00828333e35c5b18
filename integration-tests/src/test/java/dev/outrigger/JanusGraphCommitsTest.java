package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.Date;
import java.util.List;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.core.PropertyKey;
import org.janusgraph.core.schema.ConsistencyModifier;
import org.janusgraph.core.schema.JanusGraphManagement;
import org.junit.jupiter.api.Test;

class JanusGraphCommitsTest extends Commits {
  private static final String KEEPER = "outrigger-snapshots";

  @Override
  Graph open() {
    return JanusGraphs.inMemory("storage.backend=" + JanusGraphRowStore.class.getName());
  }

  @Override
  void writeAndPause(Vertex vertex, String key, int value) {
    vertex.property(key, value);
  }

  /** The first to begin writes one vertex before the other commit does, and one after. */
  @Test
  void whereTwoCommitsOverlapOnACellTheStoreDecides() {
    try (Pause half = pause("n", 1, 0, 1)) {
      elsewhere(() -> List.of(0, 1).forEach(at -> vertex(at).property("n", 10)));
      half.finish();
    }
    assertSum(11);
    assertDispatched(g, "g.V().project('v','n').by(T.id).by('n')");
    assertNoScan();
  }

  @Test
  void whatACommitThatFailsHalfWayHasLeftIsReadBack() {
    pause("n", 1, 0, 1).fail();
    assertSum(1);
    assertDispatched(g, "g.V().project('v','n').by(T.id).by('n')");
    assertNoScan();
  }

  @Test
  void aWriteAtASupernodeReadsFewCellsAndNoneOnTheReadersThread() {
    changeSchema(schema -> schema.makeEdgeLabel("simple").multiplicity(Multiplicity.SIMPLE).make());
    for (int edge = 0; edge < 500; edge++) {
      Vertex other = graph.addVertex();
      vertex(0).addEdge("a", other);
      vertex(0).addEdge("simple", other);
    }
    graph.tx().commit();
    assertTrue(outrigger.awaitSnapshot());
    JanusGraphRowStore.CELLS_READ.clear();
    elsewhere(() -> vertex(0).addEdge("a", vertex(5), "t", 1).outVertex().property("n", 1));
    assertSum(1);
    assertNull(JanusGraphRowStore.CELLS_READ.get(KEEPER), "these are captured");
    elsewhere(() -> vertex(0).addEdge("simple", vertex(5)).outVertex().property("multi", 4));
    JanusGraphRowStore.CELLS_READ.remove(Thread.currentThread().getName());
    assertEquals(4, g.V().values("multi").sum().next().intValue());
    assertNull(JanusGraphRowStore.CELLS_READ.get(Thread.currentThread().getName()));
    assertTrue(
        JanusGraphRowStore.CELLS_READ.get(KEEPER) < 100, JanusGraphRowStore.CELLS_READ::toString);
    assertDispatched(g, "g.V().both('simple').values('multi')");
    assertNoScan();
  }

  @Test
  void additionsToTheSchemaNeedNoScan() {
    elsewhere(() -> graph.addVertex(T.label, "novel", "n", 1).addEdge("made", vertex(0), "k", 2));
    changeSchema(
        schema -> {
          PropertyKey key = schema.makePropertyKey("indexed").dataType(Integer.class).make();
          schema.buildIndex("byKey", Vertex.class).addKey(key).buildCompositeIndex();
          schema.addProperties(schema.getVertexLabel("x"), key);
          schema.setConsistency(schema.getPropertyKey("m"), ConsistencyModifier.LOCK);
        });
    elsewhere(() -> vertex(0).property("indexed", 3));
    assertDispatched(g, "g.V().hasLabel('novel').outE('made').has('k',2).inV().values('indexed')");
    assertNoScan();
  }

  @Test
  void aKeyThatIsRenamedDuringACommitGetsItsValues() {
    try (Pause half = pause("n", 1, 0, 1)) {
      changeSchema(schema -> schema.changeName(schema.getPropertyKey("n"), "amount"));
      half.finish();
    }
    assertTrue(outrigger.awaitSnapshot());
    assertDispatched(g, "g.V().values('amount')");
  }

  @Test
  void aTransactionFromBeforeTheFirstAttachmentIsCaptured() {
    try (JanusGraph fresh = JanusGraphs.inMemory()) {
      fresh.addVertex("n", 1).addEdge("a", fresh.addVertex("n", 2));
      try (Outrigger late = deployment.ready(fresh, "mode=force")) {
        fresh.tx().commit();
        Checks.assertDispatched(late.traversal(), "g.V().both().values('n')");
      }
    }
  }

  @Test
  void aValueThatTheStoreChangesIsTakenFromTheStore() {
    char[] loneSurrogates = new char[20_000];
    Arrays.fill(loneSurrogates, '\ud800');
    Date date = new Date(5);
    elsewhere(() -> vertex(0).property("s", new String(loneSurrogates)));
    elsewhere(() -> vertex(0).property("date", date));
    date.setTime(6);
    assertDispatched(g, "g.V().has('s',startingWith('?')).values('date')");
  }

  private void changeSchema(Consumer<JanusGraphManagement> change) {
    graph.tx().rollback();
    JanusGraphManagement schema = ((JanusGraph) graph).openManagement();
    change.accept(schema);
    schema.commit();
  }
}
