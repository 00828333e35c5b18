package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import java.lang.invoke.VarHandle;
import java.util.Map;
import org.apache.commons.lang3.ArrayUtils;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerIndex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;

/**
 * Logs the writes to a stock TinkerGraph, by any route.
 *
 * <p>TinkerGraph has no listener, but every element passes through its two maps, and every property
 * write through its two indexes. Wrappers in those four fields report each write once it is made.
 * {@link PropertyWatch} reports the rest. All attachments to a graph share one watch.
 */
final class WriteWatch {
  private final TinkerGraph graph;
  private volatile ChangeLog[] logs = {};

  private WriteWatch(TinkerGraph graph) {
    this.graph = graph;
  }

  static synchronized WriteWatch acquire(TinkerGraph graph, ChangeLog log) {
    Object vertices = Internals.VERTICES.getVolatile(graph);
    WriteWatch watch =
        vertices instanceof WatchedMap ? ((WatchedMap<?>) vertices).watch : new WriteWatch(graph);
    watch.logs = ArrayUtils.add(watch.logs, log);
    if (!(vertices instanceof WatchedMap)) {
      watch.wrapMap(Internals.VERTICES);
      watch.wrapMap(Internals.EDGES);
      watch.wrapIndexes();
    }
    return watch;
  }

  /** Reports a write to the watch of the vertex's graph, if that still has one. */
  static void report(Vertex vertex, String key) {
    Object vertices = Internals.VERTICES.getVolatile((TinkerGraph) vertex.graph());
    if (vertices instanceof WatchedMap) {
      ((WatchedMap<?>) vertices).watch.wrote(vertex, key);
    }
  }

  /** The last user puts the graph's own maps and indexes back. */
  void release(ChangeLog log) {
    synchronized (WriteWatch.class) {
      logs = ArrayUtils.removeElement(logs, log);
      if (logs.length > 0) {
        return;
      }
      for (VarHandle field :
          new VarHandle[] {
            Internals.VERTICES, Internals.EDGES, Internals.VERTEX_INDEX, Internals.EDGE_INDEX
          }) {
        Object wrapper = field.getVolatile(graph);
        if (wrapper instanceof WatchedMap) {
          field.setVolatile(graph, ((WatchedMap<?>) wrapper).elements);
        } else if (wrapper instanceof WatchedIndex) {
          AbstractTinkerIndex<?> index = ((WatchedIndex<?>) wrapper).index;
          field.setVolatile(graph, index.getIndexedKeys().isEmpty() ? null : index);
        }
      }
    }
  }

  void wrote(Element element) {
    wrote(element, null);
  }

  /** {@code key} is null unless only that property was written. */
  void wrote(Element element, String key) {
    boolean isVertex = element instanceof TinkerVertex;
    for (ChangeLog log : logs) {
      if (isVertex) {
        log.vertex(element, key);
      } else {
        log.edge(element);
      }
    }
  }

  /** A removal that leaves links behind asks for a scan, which finds what is wrong. */
  void removed(Element element, Object id) {
    // removeEdge(id) unlinks an edge only when given its very id object, as Edge.remove() does.
    boolean isStillLinked =
        element instanceof Edge ? element.id() != id : Adjacency.hasLinks((Vertex) element);
    if (isStillLinked) {
      wroteEverything();
    } else {
      wrote(element);
    }
  }

  /** TinkerGraph.clear() drops the indexes, and then clears each map. */
  void cleared() {
    synchronized (WriteWatch.class) {
      if (logs.length > 0) {
        wrapIndexes();
      }
    }
    wroteEverything();
  }

  private void wroteEverything() {
    for (ChangeLog log : logs) {
      log.everything();
    }
  }

  private void wrapMap(VarHandle field) {
    @SuppressWarnings("unchecked")
    Map<Object, Element> elements = (Map<Object, Element>) field.getVolatile(graph);
    field.setVolatile(graph, new WatchedMap<>(elements, this));
  }

  private void wrapIndexes() {
    wrapIndex(Internals.VERTEX_INDEX, TinkerVertex.class);
    wrapIndex(Internals.EDGE_INDEX, TinkerEdge.class);
  }

  private <T extends Element> void wrapIndex(VarHandle field, Class<T> kind) {
    @SuppressWarnings("unchecked")
    AbstractTinkerIndex<T> index = (AbstractTinkerIndex<T>) field.getVolatile(graph);
    if (!(index instanceof WatchedIndex)) {
      field.setVolatile(
          graph,
          new WatchedIndex<>(
              graph, kind, index != null ? index : Internals.newIndex(graph, kind), this));
    }
  }
}
