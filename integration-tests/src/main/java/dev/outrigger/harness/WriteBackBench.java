package dev.outrigger.harness;

import static dev.outrigger.harness.Bench.print;

import dev.outrigger.Outrigger;
import java.util.List;
import java.util.Locale;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;

/**
 * Algorithms as loops of write-backs. Each step waits for the snapshot to catch up, and that is
 * timed.
 */
public final class WriteBackBench {
  private static final double SECONDS = 3;

  private WriteBackBench() {}

  public static void main(String[] arguments) {
    Graph graph = SocialGraph.tinkerGraph(Integer.parseInt(arguments[0]));
    List<Vertex> vertices = graph.traversal().V().toList();
    System.gc();
    Timing<Void> bare =
        new Timing<>(
            SECONDS,
            () -> {
              vertices.forEach(vertex -> vertex.property(Cardinality.single, "old", 0));
              return null;
            });
    print("%nWriting every vertex once, through the structure API, takes %.1f ms.", bare.millis);
    print(
        "%n| Algorithm | Writes | TinkerGraph ms | In process ms | Speed-up |%n|---|---|--:|--:|--:|");
    for (Algorithms algorithm : Algorithms.values()) {
      compare(graph, algorithm, false);
      if (algorithm.iterates()) {
        compare(graph, algorithm, true);
      }
    }
  }

  private static void compare(Graph graph, Algorithms algorithm, boolean onlyChanges) {
    Timing<List<?>> host =
        new Timing<>(SECONDS, () -> algorithm.run(graph.traversal(), onlyChanges));
    try (Outrigger outrigger = Gremlin.ready(graph, "mode=require")) {
      Timing<List<?>> near =
          new Timing<>(SECONDS, () -> algorithm.run(outrigger.traversal(), onlyChanges));
      if (!host.result.equals(near.result)) {
        throw new AssertionError(algorithm + " differs from the host's answer");
      }
      print(
          "| %s | %s | %,.0f | %,.0f | %.1fx |",
          algorithm.name().toLowerCase(Locale.ROOT).replace('_', ' '),
          onlyChanges ? "what changes" : "every vertex",
          host.millis,
          near.millis,
          host.millis / near.millis);
    }
  }
}
