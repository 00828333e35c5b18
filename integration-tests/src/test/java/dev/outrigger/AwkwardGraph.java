package dev.outrigger;

import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * Seeded graphs with self-loops, parallel edges, missing keys, and values at the edges of their
 * types.
 */
final class AwkwardGraph {
  private AwkwardGraph() {}

  static TinkerGraph standard() {
    return create(new Random(1), 60, 300);
  }

  static TinkerGraph create(Random random, int vertexCount, int edgeCount) {
    TinkerGraph graph = TinkerGraph.open();
    List<Vertex> vertices = new ArrayList<>();
    for (int uid = 0; uid < vertexCount; uid++) {
      Vertex vertex =
          graph.addVertex(
              T.id,
              (long) uid,
              T.label,
              pick(random, "x", "y", "z"),
              "uid",
              uid * 7 % vertexCount * vertexCount + uid);
      maybe(random, vertex, "n", -3, 0, 1, 1, 2, 3, 4, 5);
      maybe(
          random,
          vertex,
          "wide",
          Integer.MIN_VALUE,
          16777215,
          16777216,
          16777217,
          Integer.MAX_VALUE);
      maybe(random, vertex, "l", Long.MIN_VALUE, -1L, 1L, 1L << 53, (1L << 53) + 1, Long.MAX_VALUE);
      maybe(random, vertex, "byte", (byte) -128, (byte) 1, (byte) 127);
      maybe(random, vertex, "short", (short) -9, (short) 1, Short.MAX_VALUE);
      maybe(
          random,
          vertex,
          "d",
          Double.NEGATIVE_INFINITY,
          -0.0,
          0.0,
          0.1,
          1.0,
          2.5,
          Double.POSITIVE_INFINITY,
          Double.NaN);
      maybe(random, vertex, "f", -0.0f, 0.1f, 3.0f, 16777216f, Float.NaN);
      maybe(random, vertex, "nan", Double.NaN);
      maybe(random, vertex, "flag", true, false);
      maybe(random, vertex, "s", "", "a", "ab", "abc", "b", "é", "\uffff", "\ue000", "😀", "a\0b");
      maybe(random, vertex, "city", "Oslo", "Lima", "b");
      maybe(random, vertex, "mixed", 1, 2L, 2.0, "2");
      maybe(random, vertex, "date", new Date(0), new Date(1));
      for (int value = random.nextInt(3); value > 0; value--) {
        vertex.property(Cardinality.list, "multi", value);
      }
      vertices.add(vertex);
    }
    for (int id = 0; id < edgeCount && vertexCount > 0; id++) {
      Vertex source = vertices.get(random.nextInt(1 + random.nextInt(vertexCount)));
      Vertex target = random.nextInt(12) == 0 ? source : vertices.get(random.nextInt(vertexCount));
      String label = random.nextInt(40) == 0 ? "rare" : pick(random, "a", "a", "b");
      Edge edge = source.addEdge(label, target, T.id, 1000L + id);
      maybe(random, edge, "t", 0, 1, 4, 5, 9);
      maybe(random, edge, "w", 0.25, 0.5, 1.0, 3.75);
    }
    return graph;
  }

  @SafeVarargs
  static <V> V pick(Random random, V... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private static void maybe(Random random, Element element, String key, Object... choices) {
    if (random.nextInt(5) > 0) {
      element.property(key, pick(random, choices));
    }
  }
}
