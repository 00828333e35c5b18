package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.snapshot.SnapshotWriter;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Collection;
import java.util.ConcurrentModificationException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;

/**
 * Checks, during a scan, that a TinkerGraph's vertices link exactly the edges of its map of edges.
 * The snapshot is made from that map, and the host's hops follow the links.
 *
 * <p>They differ after {@code removeEdge(id)} with an equal id that is not the very object, which
 * leaves the edge linked, and after {@code removeVertex(id)}, which leaves its edges; {@link
 * SnapshotWriter} finds those. Checksums find the first cheaply. Writes also upset them, so a
 * closer look then finds what is really wrong.
 */
final class Adjacency {
  private static final List<VarHandle> DIRECTIONS =
      List.of(Internals.OUT_EDGES, Internals.IN_EDGES);

  private static final int MAX_TRIES = 3;

  private final Map<Object, Vertex> vertices;
  private final Map<Object, Edge> edges;
  private final SnapshotWriter writer;

  /** Each link adds its edge's identity, and each edge of the map takes that off for both ends. */
  private long balance;

  private boolean wasDisturbed;

  Adjacency(TinkerGraph graph, SnapshotWriter writer) {
    this.vertices = TinkerHelper.getVertices(graph);
    this.edges = TinkerHelper.getEdges(graph);
    this.writer = writer;
  }

  static boolean hasLinks(Vertex vertex) {
    return DIRECTIONS.stream()
        .anyMatch(direction -> links(vertex, direction).stream().anyMatch(set -> !set.isEmpty()));
  }

  void count(Vertex vertex) {
    try {
      for (VarHandle direction : DIRECTIONS) {
        for (Set<Edge> ofLabel : links(vertex, direction)) {
          for (Edge edge : ofLabel) {
            balance += System.identityHashCode(edge);
          }
        }
      }
    } catch (ConcurrentModificationException written) {
      wasDisturbed = true;
    }
  }

  void count(Edge edge) {
    balance -= 2L * System.identityHashCode(edge);
  }

  /** After everything has been counted, leaves out the labels on which the two differ. */
  void finish() {
    if (balance == 0 && !wasDisturbed) {
      return;
    }
    vertices.values().forEach(this::checkLinks);
  }

  /** Edge.remove() unlinks first, so an edge that is gone and then still linked is no race. */
  private void checkLinks(Vertex vertex) {
    for (Edge edge : linked(vertex)) {
      if (!isLive(edge) && linked(vertex).stream().anyMatch(still -> still == edge)) {
        writer.leaveOutDamaged(
            edge.label(), "they were removed from the graph but not from their vertices");
      }
    }
  }

  private boolean isLive(Edge edge) {
    return edges.get(edge.id()) == edge;
  }

  /** A vertex may never be free of writes. A spliterator throws only after it has given all. */
  private static List<Edge> linked(Vertex vertex) {
    List<Edge> linked = new ArrayList<>();
    for (VarHandle direction : DIRECTIONS) {
      for (Set<Edge> ofLabel : copy(links(vertex, direction))) {
        linked.addAll(copy(ofLabel));
      }
    }
    return linked;
  }

  private static <T> List<T> copy(Collection<T> items) {
    for (int tries = 1; ; tries++) {
      List<T> copy = new ArrayList<>();
      try {
        items.spliterator().forEachRemaining(copy::add);
        return copy;
      } catch (ConcurrentModificationException written) {
        if (tries == MAX_TRIES) {
          return copy;
        }
      }
    }
  }

  @SuppressWarnings("unchecked")
  private static Collection<Set<Edge>> links(Vertex vertex, VarHandle direction) {
    Map<String, Set<Edge>> byLabel = (Map<String, Set<Edge>>) direction.get((TinkerVertex) vertex);
    return byLabel == null ? List.of() : byLabel.values();
  }
}
