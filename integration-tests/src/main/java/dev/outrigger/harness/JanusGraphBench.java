package dev.outrigger.harness;

import static dev.outrigger.harness.Bench.print;

import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphFactory;

/** {@code make bench}: JanusGraph in memory and Outrigger side by side. */
public final class JanusGraphBench {
  private JanusGraphBench() {}

  public static void main(String[] arguments) {
    int scale = Integer.parseInt(arguments[0]);
    try (JanusGraph graph = inMemory();
        Sidecar sidecar = new Sidecar()) {
      SocialGraph.fill(graph, scale);
      graph.tx().commit();
      print("%nJanusGraph in memory, scale %d%n", scale);
      Bench.queries("JanusGraph", graph, sidecar, Query.workload("social").subList(0, 9));
    }
  }

  static JanusGraph inMemory() {
    return JanusGraphFactory.build()
        .set("storage.backend", "inmemory")
        .set("ids.block-size", 10_000_000)
        // By default a commit that takes a lock sleeps 100 ms, which would hide any other cost.
        .set("storage.lock.wait-time", 1)
        .set("storage.lock.retries", 50)
        .open();
  }
}
