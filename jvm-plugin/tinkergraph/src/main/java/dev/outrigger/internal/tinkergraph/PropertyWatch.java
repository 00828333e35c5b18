package dev.outrigger.internal.tinkergraph;

import java.util.AbstractMap;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertexProperty;

/**
 * Sees the two writes of which a stock TinkerGraph tells no index: one to a meta-property, and the
 * removal of one of several equal values.
 *
 * <p>Each vertex property gets a {@link WatchedMetaProperties}, or while it has none, one shared
 * empty map, which costs no heap. A key with several values gets a {@link WatchedValues}.
 *
 * <p>The writer's own thread installs them on a new property, before its write is logged. Older
 * properties get them in a pass before the first scan. A write that is under way may undo that
 * pass, so each scan and each read-back installs again, and has a vertex that lacked a watch read
 * back.
 *
 * <p>They stay after the last attachment has left, and then report to nobody. TinkerGraph reads its
 * field again after testing it for null, so putting null back could fail a query.
 */
final class PropertyWatch {
  private static final Map<String, Property<?>> NO_META_PROPERTIES = new NoMetaProperties();

  private PropertyWatch() {}

  /** Returns whether any watch was missing. */
  static boolean installOnAll(Vertex vertex) {
    boolean wasMissing = false;
    for (Map.Entry<String, ? extends List<?>> ofKey : Elements.propertiesOf(vertex).entrySet()) {
      wasMissing |= install(vertex, ofKey.getKey(), ofKey.getValue());
    }
    return wasMissing;
  }

  /** Returns whether any watch was missing. */
  private static boolean install(Vertex vertex, String key, List<?> values) {
    boolean wasMissing = installOnList(vertex, key, values);
    for (Object property : values.toArray()) {
      wasMissing |= property != null && installOn((TinkerVertexProperty<?>) property);
    }
    return wasMissing;
  }

  /** For the thread that has just added a value to the key. */
  static void installOnNewest(Vertex vertex, String key) {
    List<?> values = TinkerHelper.getProperties((TinkerVertex) vertex).get(key);
    if (values != null && !values.isEmpty()) {
      installOnList(vertex, key, values);
      installOn((TinkerVertexProperty<?>) values.get(values.size() - 1));
    }
  }

  /** Returns whether the watch was missing. */
  private static boolean installOnList(Vertex vertex, String key, List<?> values) {
    if (values.size() < 2 || values instanceof WatchedValues) {
      return false;
    }
    Map<String, ? extends List<?>> properties = TinkerHelper.getProperties((TinkerVertex) vertex);
    // A removed vertex has a map that cannot be written.
    if (!properties.isEmpty()) {
      wrap(properties, vertex, key);
    }
    return true;
  }

  @SuppressWarnings("unchecked")
  private static void wrap(Map<String, ? extends List<?>> properties, Vertex vertex, String key) {
    ((Map<String, List<Object>>) properties)
        .computeIfPresent(
            key,
            (unused, list) ->
                list instanceof WatchedValues ? list : new WatchedValues(list, vertex, key));
  }

  /** Returns whether the watch was missing. */
  private static boolean installOn(TinkerVertexProperty<?> property) {
    if (isWatched(Internals.META_PROPERTIES.get(property))) {
      return false;
    }
    while (true) {
      @SuppressWarnings("unchecked")
      Map<String, Property<?>> own =
          (Map<String, Property<?>>) Internals.META_PROPERTIES.getVolatile(property);
      if (isWatched(own)) {
        return true;
      }
      Map<String, Property<?>> watched =
          own == null ? NO_META_PROPERTIES : new WatchedMetaProperties(own, property);
      Internals.META_PROPERTIES.compareAndSet(property, own, watched);
    }
  }

  private static boolean isWatched(Object metaProperties) {
    return metaProperties == NO_META_PROPERTIES || metaProperties instanceof WatchedMetaProperties;
  }

  /** Always empty: what is put in it goes to a new map of the property that it belongs to. */
  private static final class NoMetaProperties extends AbstractMap<String, Property<?>> {
    @Override
    public Property<?> put(String key, Property<?> meta) {
      TinkerVertexProperty<?> owner = (TinkerVertexProperty<?>) meta.element();
      Map<String, Property<?>> own = new WatchedMetaProperties(new HashMap<>(), owner);
      Internals.META_PROPERTIES.setVolatile(owner, own);
      return own.put(key, meta);
    }

    @Override
    public Property<?> get(Object key) {
      return null;
    }

    @Override
    public void forEach(BiConsumer<? super String, ? super Property<?>> action) {}

    @Override
    public Set<Entry<String, Property<?>>> entrySet() {
      return Collections.emptySet();
    }
  }
}
