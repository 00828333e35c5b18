package dev.outrigger.internal.tinkergraph;

import java.util.AbstractList;
import java.util.List;
import java.util.Spliterator;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** The vertex properties of one key, reporting each removal after it is made. */
final class WatchedValues extends AbstractList<Object> {
  /** TinkerGraph's own, which a writer may still hold. */
  private final List<Object> values;

  private final Vertex vertex;
  private final String key;

  WatchedValues(List<Object> values, Vertex vertex, String key) {
    this.values = values;
    this.vertex = vertex;
    this.key = key;
  }

  /** The index reports an addition. */
  @Override
  public void add(int index, Object property) {
    values.add(index, property);
  }

  @Override
  public Object remove(int index) {
    Object removed = values.remove(index);
    WriteWatch.report(vertex, key);
    return removed;
  }

  @Override
  public Object get(int index) {
    return values.get(index);
  }

  @Override
  public int size() {
    return values.size();
  }

  @Override
  public Object[] toArray() {
    return values.toArray();
  }

  @Override
  public Spliterator<Object> spliterator() {
    return values.spliterator();
  }
}
