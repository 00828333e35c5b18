package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Write;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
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
 *
 * <p>The writer's thread copies the cell that it wrote, so a snapshot holds the writes up to one,
 * and none after it.
 */
final class WriteWatch {
  /** A key with more values is read back, since a copy for each write would take quadratic time. */
  private static final int MAX_COPIED_VALUES = 64;

  final ChangeLog changes = new ChangeLog(true);

  final PlainCells cells;
  private final TinkerGraph graph;

  /** Guarded by the class. */
  private int users;

  private WriteWatch(TinkerGraph graph) {
    this.graph = graph;
    this.cells = new PlainCells(graph);
  }

  static synchronized WriteWatch acquire(TinkerGraph graph) {
    Object vertices = Internals.VERTICES.getVolatile(graph);
    WriteWatch watch =
        vertices instanceof WatchedMap ? ((WatchedMap<?>) vertices).watch : new WriteWatch(graph);
    watch.users++;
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
  void release() {
    synchronized (WriteWatch.class) {
      if (--users > 0) {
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

  /** {@code replaced} had its id until now, and is null but in a race. */
  void added(Element element, Element replaced) {
    log(element, null, () -> whole(element, replaced == null));
  }

  void wrote(Element element, String key) {
    log(element, key, () -> cells.isLive(element) ? written(element, key) : null);
  }

  /**
   * A watch that is missing by now was lost in a race with a write, which may still be under way.
   */
  void renew(Vertex vertex) {
    if (PropertyWatch.installOnAll(vertex)) {
      changes.add(() -> unknown(vertex, null));
    }
  }

  /** A removal that leaves links behind asks for a scan, which finds what is wrong. */
  void removed(Element element, Object id) {
    // removeEdge(id) unlinks an edge only when given its very id object, as Edge.remove() does.
    boolean isStillLinked =
        element instanceof Edge ? element.id() != id : Adjacency.hasLinks((Vertex) element);
    if (isStillLinked) {
      changes.everything();
    } else {
      log(element, null, () -> whole(element, false));
    }
  }

  /** TinkerGraph.clear() drops the indexes, and then clears each map. */
  void cleared() {
    synchronized (WriteWatch.class) {
      if (users > 0) {
        wrapIndexes();
      }
    }
    changes.everything();
  }

  /** Nothing here may fail the user's write, not even a race with another. */
  private void log(Element element, String key, Supplier<Write> capture) {
    try {
      changes.add(capture);
    } catch (RuntimeException raced) {
      changes.add(() -> unknown(element, key));
    }
  }

  private Write whole(Element element, boolean isNew) {
    if (element instanceof TinkerVertex) {
      boolean lackedWatch = isNew && PropertyWatch.installOnAll((Vertex) element);
      return lackedWatch ? unknown(element, null) : cells.vertex((Vertex) element, isNew);
    }
    Write edge = cells.edge((Edge) element);
    // Of two edges under one id, the log must count the labels of both.
    boolean isAlone = isNew ? edge.handle == element : edge.properties == null;
    return isAlone ? edge : unknown(element, null);
  }

  private Write written(Element element, String key) {
    if (!(element instanceof TinkerVertex)) {
      return cells.edge((Edge) element);
    }
    List<?> values = Elements.valuesOf((Vertex) element, key);
    return values.size() > MAX_COPIED_VALUES
        ? unknown(element, key)
        : PlainCells.property((Vertex) element, key, values);
  }

  private static Write unknown(Element element, String key) {
    if (!(element instanceof TinkerVertex)) {
      return Write.unknown(Write.Kind.EDGE, element, null);
    }
    return Write.unknown(key == null ? Write.Kind.VERTEX : Write.Kind.PROPERTY, element, key);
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
