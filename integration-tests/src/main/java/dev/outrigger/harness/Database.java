package dev.outrigger.harness;

import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphFactory;
import org.janusgraph.core.PropertyKey;
import org.janusgraph.core.schema.JanusGraphManagement;

/** The hosts, each in memory. */
public enum Database {
  TINKERGRAPH("TinkerGraph"),
  TRANSACTIONAL("TinkerTransactionGraph"),
  JANUSGRAPH("JanusGraph");

  public final String title;

  Database(String title) {
    this.title = title;
  }

  /** An empty graph. */
  public Graph open() {
    if (this != JANUSGRAPH) {
      return this == TINKERGRAPH ? TinkerGraph.open() : TinkerTransactionGraph.open();
    }
    return JanusGraphFactory.build()
        .set("storage.backend", "inmemory")
        .set("ids.block-size", 10_000_000)
        .set("ids.authority.wait-time", 1)
        // By default a commit that takes a lock sleeps 100 ms, which would hide any other cost.
        .set("storage.lock.wait-time", 1)
        .set("storage.lock.retries", 50)
        .open();
  }

  /** Defines or renames a key that no element has, if the host has a schema. */
  public void redefine(Graph graph) {
    if (this != JANUSGRAPH) {
      return;
    }
    JanusGraphManagement schema = ((JanusGraph) graph).openManagement();
    PropertyKey tick = schema.getPropertyKey("tick");
    PropertyKey tock = schema.getPropertyKey("tock");
    if (tick == null && tock == null) {
      schema.makePropertyKey("tick").dataType(String.class).make();
    } else {
      schema.changeName(tick == null ? tock : tick, tick == null ? "tick" : "tock");
    }
    schema.commit();
  }
}
