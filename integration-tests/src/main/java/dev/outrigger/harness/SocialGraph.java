package dev.outrigger.harness;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** The seeded graph that workloads/social.tsv runs on. docs/benchmarks.md describes it. */
public final class SocialGraph {
  private static final int EDGES_PER_VERTEX = 16;

  private SocialGraph() {}

  public static TinkerGraph tinkerGraph(int scale) {
    TinkerGraph graph = TinkerGraph.open();
    fill(graph, scale);
    return graph;
  }

  public static void fill(Graph graph, int scale) {
    Random random = new Random(scale);
    List<Vertex> vertices = new ArrayList<>();
    for (int uid = 0; uid < 1 << scale; uid++) {
      Vertex vertex = graph.addVertex(T.label, random.nextDouble() < 0.8 ? "person" : "page");
      vertex.property("uid", uid);
      vertex.property("age", 18 + random.nextInt(60));
      vertex.property("city", "city-" + random.nextInt(200));
      vertex.property("score", random.nextDouble());
      vertex.property("year", 1960 + random.nextInt(60));
      vertices.add(vertex);
    }
    Collections.shuffle(vertices, random);
    for (long edge = 0; edge < (long) EDGES_PER_VERTEX << scale; edge++) {
      int source = 0;
      int target = 0;
      for (int bit = 0; bit < scale; bit++) {
        // R-MAT: the quadrants have the weights 0.57, 0.19, 0.19 and 0.05.
        double draw = random.nextDouble();
        source = source << 1 | (draw >= 0.76 ? 1 : 0);
        target = target << 1 | (draw >= 0.57 && draw < 0.76 || draw >= 0.95 ? 1 : 0);
      }
      double draw = random.nextDouble();
      String label = draw < 0.7 ? "follows" : draw < 0.9 ? "likes" : "cites";
      vertices
          .get(source)
          .addEdge(
              label,
              vertices.get(target),
              "time",
              random.nextInt(1000),
              "weight",
              random.nextDouble());
    }
  }
}
