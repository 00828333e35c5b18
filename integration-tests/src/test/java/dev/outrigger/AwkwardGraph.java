package dev.outrigger;

import java.util.ArrayList;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * Seeded graphs with self-loops, parallel edges, missing keys, and values at the edges of their
 * types.
 */
final class AwkwardGraph {
  /** The values that each key may have. */
  static final Map<String, List<?>> VERTEX_KEYS = new LinkedHashMap<>();

  static final Map<String, List<?>> EDGE_KEYS = new LinkedHashMap<>();

  static {
    VERTEX_KEYS.put("n", List.of(-3, 0, 1, 1, 2, 3, 4, 5));
    VERTEX_KEYS.put(
        "wide", List.of(Integer.MIN_VALUE, 16777215, 16777216, 16777217, Integer.MAX_VALUE));
    VERTEX_KEYS.put(
        "l", List.of(Long.MIN_VALUE, -1L, 1L, 1L << 53, (1L << 53) + 1, Long.MAX_VALUE));
    VERTEX_KEYS.put("byte", List.of((byte) -128, (byte) 1, (byte) 127));
    VERTEX_KEYS.put("short", List.of((short) -9, (short) 1, Short.MAX_VALUE));
    VERTEX_KEYS.put(
        "d",
        List.of(
            Double.NEGATIVE_INFINITY,
            -0.0,
            0.0,
            0.1,
            1.0,
            2.5,
            Double.POSITIVE_INFINITY,
            Double.NaN));
    VERTEX_KEYS.put("f", List.of(-0.0f, 0.1f, 3.0f, 16777216f, Float.NaN));
    VERTEX_KEYS.put("nan", List.of(Double.NaN));
    VERTEX_KEYS.put("flag", List.of(true, false));
    VERTEX_KEYS.put("s", List.of("", "a", "ab", "abc", "b", "é", "\uffff", "\ue000", "😀", "a\0b"));
    VERTEX_KEYS.put("city", List.of("Oslo", "Lima", "b"));
    VERTEX_KEYS.put("mixed", List.of(1, 2L, 2.0, "2"));
    VERTEX_KEYS.put("date", List.of(new Date(0), new Date(1)));
    EDGE_KEYS.put("t", List.of(0, 1, 4, 5, 9));
    EDGE_KEYS.put("w", List.of(0.25, 0.5, 1.0, 3.75));
  }

  private AwkwardGraph() {}

  static TinkerGraph standard() {
    return create(new Random(1), 60, 300);
  }

  static TinkerGraph create(Random random, int vertexCount, int edgeCount) {
    return fill(TinkerGraph.open(), random, vertexCount, edgeCount);
  }

  /** Commits, where there are transactions. Ids count from 0 and 1000 if the graph allows it. */
  static <G extends Graph> G fill(G graph, Random random, int vertexCount, int edgeCount) {
    return fill(graph, random, vertexCount, edgeCount, number -> (long) number);
  }

  /** {@code ids} makes an id of each of those numbers. */
  static <G extends Graph> G fill(
      G graph, Random random, int vertexCount, int edgeCount, IntFunction<Object> ids) {
    boolean takesIds = graph.features().edge().supportsUserSuppliedIds();
    List<Vertex> vertices = new ArrayList<>();
    for (int uid = 0; uid < vertexCount; uid++) {
      String label = pick(random, "x", "y", "z");
      Vertex vertex =
          takesIds ? graph.addVertex(T.id, ids.apply(uid), T.label, label) : graph.addVertex(label);
      vertex.property("uid", uid * 7 % vertexCount * vertexCount + uid);
      addProperties(random, vertex);
      for (int value = random.nextInt(3); value > 0; value--) {
        vertex.property(Cardinality.list, "multi", value);
      }
      vertices.add(vertex);
    }
    for (int id = 0; id < edgeCount && vertexCount > 0; id++) {
      Vertex source = vertices.get(random.nextInt(1 + random.nextInt(vertexCount)));
      Vertex target = random.nextInt(12) == 0 ? source : vertices.get(random.nextInt(vertexCount));
      String label = random.nextInt(40) == 0 ? "rare" : pick(random, "a", "a", "b");
      addProperties(
          random,
          takesIds
              ? source.addEdge(label, target, T.id, ids.apply(1000 + id))
              : source.addEdge(label, target));
    }
    if (graph.features().graph().supportsTransactions()) {
      graph.tx().commit();
    }
    return graph;
  }

  /** Gives the element most of the keys of its kind. */
  static void addProperties(Random random, Element element) {
    (element instanceof Vertex ? VERTEX_KEYS : EDGE_KEYS)
        .forEach(
            (key, values) -> {
              if (random.nextInt(5) > 0) {
                element.property(key, values.get(random.nextInt(values.size())));
              }
            });
  }

  @SafeVarargs
  static <V> V pick(Random random, V... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
