package dev.outrigger.internal.tinkergraph;

import java.util.AbstractCollection;
import java.util.AbstractMap;
import java.util.AbstractSet;
import java.util.Collection;
import java.util.Iterator;
import java.util.Map;
import java.util.Set;
import java.util.Spliterator;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.structure.Element;

/** A graph's map of elements by id, reporting each change after it is made. */
final class WatchedMap<T extends Element> extends AbstractMap<Object, T> {
  final Map<Object, T> elements;
  final WriteWatch watch;

  WatchedMap(Map<Object, T> elements, WriteWatch watch) {
    this.elements = elements;
    this.watch = watch;
  }

  @Override
  public T put(Object id, T element) {
    T previous = elements.put(id, element);
    watch.added(element, previous);
    return previous;
  }

  @Override
  public T remove(Object id) {
    T removed = elements.remove(id);
    if (removed != null) {
      watch.removed(removed, id);
    }
    return removed;
  }

  @Override
  public void clear() {
    elements.clear();
    watch.cleared();
  }

  @Override
  public T get(Object id) {
    return elements.get(id);
  }

  @Override
  public boolean containsKey(Object id) {
    return elements.containsKey(id);
  }

  @Override
  public int size() {
    return elements.size();
  }

  @Override
  public Collection<T> values() {
    return new AbstractCollection<>() {
      @Override
      public Iterator<T> iterator() {
        return watched(Function.identity());
      }

      @Override
      public Spliterator<T> spliterator() {
        return elements.values().spliterator();
      }

      @Override
      public int size() {
        return elements.size();
      }
    };
  }

  @Override
  public Set<Entry<Object, T>> entrySet() {
    return new AbstractSet<>() {
      @Override
      public Iterator<Entry<Object, T>> iterator() {
        return watched(element -> Map.entry(element.id(), element));
      }

      @Override
      public int size() {
        return elements.size();
      }
    };
  }

  private <R> Iterator<R> watched(Function<T, R> view) {
    Iterator<T> source = elements.values().iterator();
    return new Iterator<>() {
      private T last;

      @Override
      public boolean hasNext() {
        return source.hasNext();
      }

      @Override
      public R next() {
        last = source.next();
        return view.apply(last);
      }

      @Override
      public void remove() {
        source.remove();
        watch.removed(last, null);
      }
    };
  }
}
