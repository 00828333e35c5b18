package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.PropertySink;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertexProperty;

/**
 * Reads the elements of either TinkerGraph, with no transaction. It takes their fields directly,
 * since {@code properties()} builds a stream each time.
 */
final class Elements {
  private Elements() {}

  static Map<String, ? extends List<?>> propertiesOf(Vertex vertex) {
    return TinkerHelper.getProperties((TinkerVertex) vertex);
  }

  /** Empty if there are none. */
  static List<?> valuesOf(Vertex vertex, String key) {
    List<?> values = propertiesOf(vertex).get(key);
    return values == null ? List.of() : values;
  }

  static <S extends PropertySink> S writeProperties(Vertex vertex, S sink) {
    propertiesOf(vertex).forEach((key, values) -> writeValues(key, values, sink));
    return sink;
  }

  static <S extends PropertySink> S writeValues(String key, List<?> values, S sink) {
    for (Object each : values.toArray()) {
      // The copy holds a null only in a race with a removal, which is then logged.
      if (each != null) {
        writeValue(key, (TinkerVertexProperty<?>) each, sink);
      }
    }
    return sink;
  }

  static void writeValue(String key, TinkerVertexProperty<?> property, PropertySink sink) {
    sink.property(key, property.value());
    sink.id(property.id());
    metaPropertiesOf(property)
        .forEach(
            (metaKey, meta) -> sink.metaProperty((String) metaKey, ((Property<?>) meta).value()));
  }

  static <S extends PropertySink> S writeProperties(Edge edge, S sink) {
    Map<?, ?> properties = (Map<?, ?>) Internals.EDGE_PROPERTIES.get((TinkerEdge) edge);
    if (properties != null) {
      properties.forEach(
          (key, property) -> sink.property((String) key, ((Property<?>) property).value()));
    }
    return sink;
  }

  /** Whether one list is a transaction's copy of the other, and unchanged. A copy shares values. */
  static boolean areSame(List<?> values, List<?> others) {
    if (values.size() != others.size()) {
      return false;
    }
    for (int at = 0; at < values.size(); at++) {
      TinkerVertexProperty<?> value = (TinkerVertexProperty<?>) values.get(at);
      TinkerVertexProperty<?> other = (TinkerVertexProperty<?>) others.get(at);
      if (value.id() != other.id()
          || value.value() != other.value()
          || !areSame(metaPropertiesOf(value), metaPropertiesOf(other))) {
        return false;
      }
    }
    return true;
  }

  private static boolean areSame(Map<?, ?> metaProperties, Map<?, ?> others) {
    for (Map.Entry<?, ?> meta : metaProperties.entrySet()) {
      Property<?> other = (Property<?>) others.get(meta.getKey());
      if (other == null || other.value() != ((Property<?>) meta.getValue()).value()) {
        return false;
      }
    }
    return metaProperties.size() == others.size();
  }

  private static Map<?, ?> metaPropertiesOf(TinkerVertexProperty<?> property) {
    Map<?, ?> metaProperties = (Map<?, ?>) Internals.META_PROPERTIES.get(property);
    return metaProperties == null ? Collections.emptyMap() : metaProperties;
  }
}
