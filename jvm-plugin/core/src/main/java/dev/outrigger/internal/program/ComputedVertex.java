package dev.outrigger.internal.program;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;
import org.apache.tinkerpop.gremlin.structure.util.ElementHelper;
import org.apache.tinkerpop.gremlin.structure.util.detached.DetachedVertexProperty;

/** A vertex of the host, with the one property that a vertex program gave it. Read only. */
final class ComputedVertex implements Vertex {
  private final Vertex vertex;
  private final String key;
  private final Object value;

  ComputedVertex(Vertex vertex, String key, Object value) {
    this.vertex = vertex;
    this.key = key;
    this.value = value;
  }

  @Override
  public <V> Iterator<VertexProperty<V>> properties(String... keys) {
    if (keys.length > 0 && !Arrays.asList(keys).contains(key)) {
      return vertex.properties(keys);
    }
    @SuppressWarnings("unchecked")
    VertexProperty<V> computed =
        DetachedVertexProperty.build().setId(id()).setLabel(key).setValue(value).create();
    List<VertexProperty<V>> all = new ArrayList<>(List.of(computed));
    if (keys.length != 1) {
      vertex.<V>properties(keys).forEachRemaining(all::add);
    }
    return all.iterator();
  }

  @Override
  public Object id() {
    return vertex.id();
  }

  @Override
  public String label() {
    return vertex.label();
  }

  @Override
  public Graph graph() {
    return vertex.graph();
  }

  @Override
  public Iterator<Edge> edges(Direction direction, String... labels) {
    return vertex.edges(direction, labels);
  }

  @Override
  public Iterator<Vertex> vertices(Direction direction, String... labels) {
    return vertex.vertices(direction, labels);
  }

  @Override
  public Edge addEdge(String label, Vertex to, Object... properties) {
    throw Vertex.Exceptions.edgeAdditionsNotSupported();
  }

  @Override
  public <V> VertexProperty<V> property(
      VertexProperty.Cardinality cardinality, String name, V given, Object... properties) {
    throw Element.Exceptions.propertyAdditionNotSupported();
  }

  @Override
  public void remove() {
    throw Vertex.Exceptions.vertexRemovalNotSupported();
  }

  @Override
  public boolean equals(Object other) {
    return ElementHelper.areEqual(this, other);
  }

  @Override
  public int hashCode() {
    return ElementHelper.hashCode(this);
  }

  @Override
  public String toString() {
    return vertex.toString();
  }
}
