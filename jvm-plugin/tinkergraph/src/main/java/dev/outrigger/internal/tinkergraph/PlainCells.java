package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.PropertyCopy;
import dev.outrigger.internal.host.Write;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;

/**
 * Gives the present state of a plain TinkerGraph's cells, as writes. It goes by id, since an
 * element may have been removed and another added under its id.
 */
final class PlainCells {
  private final Map<Object, Vertex> vertices;
  private final Map<Object, Edge> edges;

  PlainCells(TinkerGraph graph) {
    this.vertices = TinkerHelper.getVertices(graph);
    this.edges = TinkerHelper.getEdges(graph);
  }

  /** An element is written to before it is added, and can be after it is removed. */
  boolean isLive(Element element) {
    return (element instanceof TinkerVertex ? vertices : edges).get(element.id()) == element;
  }

  /** {@code isNew} says that the vertex has just been added under an unused id. */
  Write vertex(Vertex named, boolean isNew) {
    Vertex vertex = vertices.get(named.id());
    if (vertex == null) {
      return Write.removal(Write.Kind.VERTEX, named, null);
    }
    PropertyCopy properties = Elements.writeProperties(vertex, new PropertyCopy());
    return isNew && vertex == named
        ? Write.newVertex(vertex, vertex.id(), vertex.label(), properties)
        : Write.vertex(vertex, vertex.id(), vertex.label(), properties);
  }

  Write edge(Edge named) {
    Edge edge = edges.get(named.id());
    if (edge == null) {
      return Write.removal(Write.Kind.EDGE, named, named.label());
    }
    PropertyCopy properties = Elements.writeProperties(edge, new PropertyCopy());
    return Write.edge(edge, edge.id(), edge.label(), edge.outVertex(), edge.inVertex(), properties);
  }

  /** Null if the vertex is not live. */
  Vertex live(Vertex named) {
    return vertices.get(named.id());
  }

  static Write property(Vertex vertex, String key, List<?> values) {
    return Write.property(
        vertex,
        key,
        values.isEmpty()
            ? PropertyCopy.NONE
            : Elements.writeValues(key, values, new PropertyCopy()));
  }
}
