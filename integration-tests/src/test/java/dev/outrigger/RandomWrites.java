package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.tinkerpop.gremlin.process.traversal.Merge;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/**
 * Random changes to an {@link AwkwardGraph} and its {@link AwkwardValues}, by every route that a
 * user has.
 */
final class RandomWrites {
  private final Graph graph;
  private final GraphTraversalSource accelerated;
  private final Random random;

  RandomWrites(Graph graph, GraphTraversalSource accelerated, Random random) {
    this.graph = graph;
    this.accelerated = accelerated;
    this.random = random;
  }

  void write() {
    Vertex vertex = any(graph.vertices());
    Edge edge = any(graph.edges());
    GraphTraversalSource g = random.nextBoolean() ? accelerated : graph.traversal();
    String label = pick(random, "a", "a", "b", "rare", "new" + random.nextInt(3));
    switch (vertex == null ? 0 : edge == null ? 2 : random.nextInt(17)) {
      case 0:
        AwkwardGraph.addProperties(random, graph.addVertex(pick(random, "x", "y", "z", "late")));
        break;
      case 1:
        g.addV("x").property("n", random.nextInt(2000) - 1000).iterate();
        break;
      case 2:
      case 3:
      case 4:
        AwkwardGraph.addProperties(random, vertex.addEdge(label, any(graph.vertices())));
        break;
      case 5:
        g.V(vertex.id()).as("from").both().limit(2).addE(label).from("from").iterate();
        break;
      case 6:
        AwkwardGraph.addProperties(random, pick(random, vertex, edge));
        break;
      case 7:
        g.V(vertex.id()).property("s", "s" + random.nextInt(50)).iterate();
        break;
      case 8:
        g.E(edge.id()).property("t", random.nextInt(100_000)).iterate();
        break;
      case 9:
        Element owner = pick(random, vertex, edge);
        owner.properties(pick(random, "n", "s", "d", "t", "w")).forEachRemaining(Property::remove);
        break;
      case 10:
        g.V().has("n", 1).properties(pick(random, "short", "flag")).drop().iterate();
        break;
      case 11:
        edge.remove();
        break;
      case 12:
        g.V(vertex.id()).outE(label).drop().iterate();
        break;
      case 13:
        vertex.remove();
        break;
      case 14:
        g.V(vertex.id()).drop().iterate();
        break;
      case 15:
        g.mergeV(Map.of("n", 2000 + random.nextInt(3)))
            .option(Merge.onMatch, Map.of("l", random.nextLong()))
            .iterate();
        break;
      default:
        int value = random.nextInt(9);
        g.V().has("n", 2).sideEffect(each -> each.get().property("wide", value)).iterate();
    }
  }

  /**
   * A write of {@link AwkwardValues}. The key {@code shifting} takes any type and shape in turn.
   */
  void writeValues() {
    Vertex vertex = any(graph.vertices());
    if (vertex == null) {
      return;
    }
    String several = AwkwardValues.any(random, AwkwardValues.SEVERAL.keySet());
    String meta = AwkwardValues.any(random, AwkwardValues.META_KEYS);
    VertexProperty<?> property = any(vertex.properties(pick(random, several, several, "n")));
    switch (property == null ? random.nextInt(6) : random.nextInt(10)) {
      case 0:
        Edge edge = any(graph.edges());
        AwkwardValues.set(
            random,
            edge != null && random.nextBoolean() ? edge : vertex,
            AwkwardValues.any(random, AwkwardValues.SINGLE.keySet()));
        break;
      case 1:
        AwkwardValues.add(random, vertex, several);
        break;
      case 2:
      case 3:
        shift(
            vertex,
            pick(random, Cardinality.single, Cardinality.list),
            AwkwardValues.any(random, AwkwardValues.SINGLE.keySet()));
        break;
      case 4:
        String like = AwkwardValues.any(random, AwkwardValues.SINGLE.keySet());
        IteratorUtils.list(graph.vertices()).forEach(each -> shift(each, Cardinality.single, like));
        break;
      case 5:
        graph
            .traversal()
            .V()
            .hasLabel("x", pick(random, "x", "y"), pick(random, "y", "z"))
            .properties("shifting")
            .drop()
            .iterate();
        break;
      case 6:
      case 7:
        AwkwardValues.set(random, property, meta);
        break;
      case 8:
        IteratorUtils.list(property.properties()).forEach(Property::remove);
        break;
      default:
        property.remove();
    }
  }

  private void shift(Vertex vertex, Cardinality cardinality, String like) {
    Object value = AwkwardValues.any(random, AwkwardValues.SINGLE.get(like));
    if (AwkwardValues.canStore(graph, value)) {
      vertex.property(cardinality, "shifting", value);
    }
  }

  private <E> E any(Iterator<E> elements) {
    List<E> all = IteratorUtils.list(elements);
    return all.isEmpty() ? null : all.get(random.nextInt(all.size()));
  }
}
