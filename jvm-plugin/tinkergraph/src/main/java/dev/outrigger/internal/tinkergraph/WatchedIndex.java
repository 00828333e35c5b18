package dev.outrigger.internal.tinkergraph;

import java.util.List;
import java.util.Set;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerIndex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** A graph's index, which TinkerGraph tells of every property write, whether indexed or not. */
final class WatchedIndex<T extends Element> extends AbstractTinkerIndex<T> {
  final AbstractTinkerIndex<T> index;

  private final WriteWatch watch;

  WatchedIndex(TinkerGraph graph, Class<T> kind, AbstractTinkerIndex<T> index, WriteWatch watch) {
    super(graph, kind);
    this.index = index;
    this.watch = watch;
  }

  @Override
  public void autoUpdate(String key, Object newValue, Object oldValue, T element) {
    if (element instanceof Vertex) {
      PropertyWatch.installOnNewest((Vertex) element, key);
    }
    watch.wrote(element, key);
    index.autoUpdate(key, newValue, oldValue, element);
  }

  @Override
  public void remove(String key, Object value, T element) {
    watch.wrote(element, key);
    index.remove(key, value, element);
  }

  @Override
  public void removeElement(T element) {
    index.removeElement(element);
  }

  @Override
  public List<T> get(String key, Object value) {
    return index.get(key, value);
  }

  @Override
  public long count(String key, Object value) {
    return index.count(key, value);
  }

  @Override
  public void createKeyIndex(String key) {
    index.createKeyIndex(key);
  }

  @Override
  public void dropKeyIndex(String key) {
    index.dropKeyIndex(key);
  }

  @Override
  public Set<String> getIndexedKeys() {
    return index.getIndexedKeys();
  }
}
