package dev.outrigger.harness;

import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/** Seeded paths and closures that have results, found by walking the graph itself. */
public final class PathQueries {
  private final Random random = new Random(1);
  private final List<Vertex> vertices;
  private final List<String> keys;

  /** {@code keys} are the vertex properties to filter on. */
  public PathQueries(Graph graph, String... keys) {
    this.vertices = IteratorUtils.list(graph.vertices());
    this.keys = List.of(keys);
  }

  /**
   * One to five hops, with filters at about a third of the vertices. One in ten ends in a closure.
   */
  public String next() {
    while (true) {
      Vertex at = vertices.get(random.nextInt(vertices.size()));
      StringBuilder text = new StringBuilder("g.V()").append(filter(at));
      boolean isClosure = random.nextInt(10) == 0;
      for (int hops = isClosure ? 1 : 1 + random.nextInt(5); hops > 0 && at != null; hops--) {
        boolean isOut = random.nextBoolean();
        List<Edge> edges = IteratorUtils.list(at.edges(isOut ? Direction.OUT : Direction.IN));
        Edge edge = edges.isEmpty() ? null : edges.get(random.nextInt(edges.size()));
        at = edge == null ? null : isOut ? edge.inVertex() : edge.outVertex();
        if (at != null) {
          String hop = (isOut ? ".out('" : ".in('") + edge.label() + "')";
          text.append(isClosure ? ".repeat(__" + hop + ".dedup()).emit()" : hop + filter(at));
        }
      }
      if (at != null) {
        return text.toString();
      }
    }
  }

  private String filter(Vertex passing) {
    String key = keys.get(random.nextInt(keys.size()));
    Object value = passing.property(key).orElse(null);
    int draw = random.nextInt(9);
    if (draw == 0) {
      return ".hasLabel('" + passing.label() + "')";
    } else if (draw > 2 || value == null) {
      return "";
    }
    String test =
        value instanceof String
            ? "'" + value + "'"
            : (draw == 1 ? "gte(" : "lte(") + value + (value instanceof Double ? "d)" : ")");
    return ".has('" + key + "'," + test + ")";
  }
}
