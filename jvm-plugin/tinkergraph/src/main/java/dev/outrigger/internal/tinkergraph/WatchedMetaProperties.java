package dev.outrigger.internal.tinkergraph;

import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;

/** The meta-properties of one vertex property, reporting each change after it is made. */
final class WatchedMetaProperties extends AbstractMap<String, Property<?>> {
  /** TinkerGraph's own, which a writer may still hold. Written under the lock of this. */
  private final Map<String, Property<?>> properties;

  private final VertexProperty<?> owner;

  WatchedMetaProperties(Map<String, Property<?>> properties, VertexProperty<?> owner) {
    this.properties = properties;
    this.owner = owner;
  }

  @Override
  public Property<?> put(String key, Property<?> property) {
    return write(() -> properties.put(key, property));
  }

  @Override
  public Property<?> remove(Object key) {
    return write(() -> properties.remove(key));
  }

  @Override
  public Property<?> get(Object key) {
    return properties.get(key);
  }

  /** On a copy, so that a scan neither meets a writer nor holds one up. */
  @Override
  public void forEach(BiConsumer<? super String, ? super Property<?>> action) {
    Map<String, Property<?>> copy;
    synchronized (this) {
      copy = new HashMap<>(properties);
    }
    copy.forEach(action);
  }

  @Override
  public Set<Entry<String, Property<?>>> entrySet() {
    return new AbstractSet<>() {
      @Override
      public Iterator<Entry<String, Property<?>>> iterator() {
        return watched(properties.entrySet().iterator());
      }

      @Override
      public int size() {
        return properties.size();
      }
    };
  }

  /** {@code keys()} hands out a live view, through which a user can remove. */
  private <E> Iterator<E> watched(Iterator<E> source) {
    return new Iterator<>() {
      @Override
      public boolean hasNext() {
        return source.hasNext();
      }

      @Override
      public E next() {
        return source.next();
      }

      @Override
      public void remove() {
        write(
            () -> {
              source.remove();
              return null;
            });
      }
    };
  }

  private Property<?> write(Supplier<Property<?>> change) {
    Property<?> previous;
    synchronized (this) {
      previous = change.get();
    }
    WriteWatch.report(owner.element(), owner.key());
    return previous;
  }
}
