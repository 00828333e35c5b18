package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.commitElsewhere;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Path;
import java.util.List;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphTransaction;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.core.schema.ConsistencyModifier;
import org.janusgraph.core.schema.JanusGraphManagement;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class JanusGraphConflictsTest extends Conflicts {
  @Override
  Graph open() {
    return withLocks(JanusGraphs.inMemory("storage.lock.wait-time=1"));
  }

  @Test
  void aKeyWithoutALockIsOverwrittenAsOnThePlainHost() {
    readInTheEngine("g.V().values('n').sum()");
    commitElsewhere(graph, () -> graph.traversal().V().property("note", "theirs").iterate());
    graph.traversal().V().property("note", "ours").iterate();
    assertTrue(commits());
  }

  @Test
  void theKeyOfALockedIndexIsLockedToo() {
    graph.traversal().V().has("n", 7).property("email", "first").iterate();
    assertTrue(commits());
    for (GraphTraversalSource source : List.of(graph.traversal(), g)) {
      assertTrue(outrigger.awaitSnapshot());
      String email = source.V().has("n", 7).<String>values("email").next();
      commitElsewhere(
          graph, () -> graph.traversal().V().has("n", 7).property("email", email + 1).iterate());
      graph.traversal().V().has("n", 7).property("email", email + 2).iterate();
      assertFalse(commits());
    }
  }

  /** The plain host's read locks would hold the other transaction back instead. */
  @Test
  void onAStoreThatLocksWhatIsReadNoWriteRestsOnAnOutdatedRead(@TempDir Path folder) {
    try (JanusGraph store = JanusGraphs.berkeley(folder)) {
      Rings.add(store, "a", 5).forEach(account -> account.property("balance", 100));
      store.tx().commit();
      try (Outrigger attached = Deployment.IN_PROCESS.ready(store, "mode=require")) {
        GraphTraversalSource plain = store.traversal();
        attached.traversal().V().values("balance").sum().next();
        commitElsewhere(store, () -> plain.V().has("n", 1).property("note", "x").iterate());
        plain.V().has("n", 2).property("balance", -100).iterate();
        store.tx().commit();

        attached.traversal().V().values("balance").sum().next();
        commitElsewhere(store, () -> plain.V().has("n", 1).property("balance", -100).iterate());
        plain.V().has("n", 3).property("balance", -100).iterate();
        assertContains(
            "another transaction",
            ExceptionUtils.getRootCause(assertThrows(RuntimeException.class, store.tx()::commit)));
        assertEquals(300L - 200, plain.V().values("balance").sum().next());
        store.tx().rollback();
      }
    }
  }

  @Test
  void whereOtherInstancesWriteOnlyAReadOnlyTransactionReadsLockedKeysInTheEngine(
      @TempDir Path folder) {
    try (JanusGraph one = withLocks(JanusGraphs.berkeley(folder));
        JanusGraph other = JanusGraphs.berkeley(folder)) {
      Rings.add(other, "owner", 5).forEach(account -> account.property("balance", 100));
      other.tx().commit();
      try (Outrigger attached = Deployment.IN_PROCESS.ready(one, "mode=force", "maxStaleness=1h")) {
        String balances = "g.V().values('balance').sum()";
        assertOnHost(attached.traversal(), balances);
        assertOnHost(attached.traversal(), "g.V().out().count()");
        assertDispatched(attached.traversal(), "g.V().values('n').sum()");
        one.tx().rollback();
        JanusGraphTransaction reading = one.buildTransaction().readOnly().start();
        assertDispatched(attached.traversal(reading), balances);
        reading.rollback();
      }
    }
  }

  private static JanusGraph withLocks(JanusGraph graph) {
    JanusGraphManagement schema = graph.openManagement();
    schema.setConsistency(
        schema.makePropertyKey("balance").dataType(Integer.class).make(), ConsistencyModifier.LOCK);
    schema.setConsistency(
        schema.makeEdgeLabel("owner").multiplicity(Multiplicity.MANY2ONE).make(),
        ConsistencyModifier.LOCK);
    schema.setConsistency(
        schema
            .buildIndex("byEmail", Vertex.class)
            .addKey(schema.makePropertyKey("email").dataType(String.class).make())
            .unique()
            .buildCompositeIndex(),
        ConsistencyModifier.LOCK);
    schema.makePropertyKey("note").dataType(String.class).make();
    schema.commit();
    return graph;
  }
}
