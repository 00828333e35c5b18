package dev.outrigger.internal.janusgraph;

import com.carrotsearch.hppc.BitMixer;
import com.carrotsearch.hppc.LongObjectHashMap;
import com.carrotsearch.hppc.ObjectHashSet;
import dev.outrigger.internal.host.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.janusgraph.core.EdgeLabel;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.graphdb.internal.InternalVertex;
import org.janusgraph.graphdb.relations.RelationIdentifier;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/**
 * JanusGraph stores an edge twice, in the row of each of its vertices, and answers {@code out()}
 * from one half and {@code in()} from the other. The snapshot holds the outgoing halves.
 *
 * <p>The halves part when a transaction removes a vertex while another adds an edge to it. And
 * where a label's multiplicity is constrained, two edges can have the same cell: a batch, or the
 * later of two transactions, then overwrites or deletes a half of an edge that it never read. So
 * this keeps the edge that is in each such cell. Used by one thread at a time.
 */
final class HalfEdges {
  /** By the id of a constrained label: its edges by their outgoing cell, and by their incoming. */
  private final Map<Long, List<Occupants>> occupants = new HashMap<>();

  /** Pairs the halves that a scan comes upon, in whatever order. */
  static final class Pairing {
    private final LongObjectHashMap<RelationIdentifier> waiting = new LongObjectHashMap<>();

    void add(RelationIdentifier half) {
      if (waiting.remove(half.getRelationId()) == null) {
        waiting.put(half.getRelationId(), half);
      }
    }

    /** The edges of which only one half came. */
    List<Object> finish() {
      return Arrays.asList(waiting.values().toArray());
    }
  }

  /** The cells of an edge that another may have too. */
  static List<Write> places(RelationIdentifier edge, Multiplicity multiplicity) {
    List<Write> places = new ArrayList<>();
    for (Direction half : sharedHalves(multiplicity)) {
      Object source = edge.getOutVertexId();
      Object target = edge.getInVertexId();
      Object near = half == Direction.OUT ? source : target;
      Object far = multiplicity.isUnique(half) ? half : target;
      places.add(Write.place(List.of(edge.getTypeId(), near, far)));
    }
    return places;
  }

  /** One half of an edge, or null. It reads only the columns between the edge's two vertices. */
  static JanusGraphEdge find(
      RelationIdentifier edge, EdgeLabel label, Direction half, StandardJanusGraphTx transaction) {
    InternalVertex source = transaction.getInternalVertex(edge.getOutVertexId());
    InternalVertex target = transaction.getInternalVertex(edge.getInVertexId());
    Iterable<JanusGraphEdge> candidates =
        transaction
            .query(half == Direction.OUT ? source : target)
            .types(label)
            .direction(half)
            .adjacent(half == Direction.OUT ? target : source)
            .edges();
    for (JanusGraphEdge candidate : candidates) {
      if (candidate.longId() == edge.getRelationId()) {
        return candidate;
      }
    }
    return null;
  }

  /** The edges that a write to {@code edge} may have overwritten. */
  List<RelationIdentifier> sharingPlaces(RelationIdentifier edge) {
    List<RelationIdentifier> sharing = new ArrayList<>();
    for (Occupants ofHalf : occupants.getOrDefault(edge.getTypeId(), List.of())) {
      ofHalf.in(edge).ifPresent(sharing::add);
    }
    return sharing;
  }

  /** An edge with one half stays listed, since the commit that takes the other may be under way. */
  void note(
      RelationIdentifier edge,
      Multiplicity multiplicity,
      boolean hasOutgoing,
      boolean hasIncoming) {
    if (!multiplicity.isConstrained()) {
      return;
    }
    for (Occupants ofHalf :
        occupants.computeIfAbsent(edge.getTypeId(), unused -> newOccupants(multiplicity))) {
      if (ofHalf.half == Direction.OUT ? hasOutgoing : hasIncoming) {
        ofHalf.remove(edge);
        ofHalf.add(edge);
      } else if (!hasOutgoing && !hasIncoming && ofHalf.in(edge).equals(Optional.of(edge))) {
        ofHalf.remove(edge);
      }
    }
  }

  /** Unless the target may have only one, edges that share an incoming cell share the other too. */
  private static List<Direction> sharedHalves(Multiplicity multiplicity) {
    if (!multiplicity.isConstrained()) {
      return List.of();
    }
    return multiplicity.isUnique(Direction.IN)
        ? List.of(Direction.OUT, Direction.IN)
        : List.of(Direction.OUT);
  }

  private static List<Occupants> newOccupants(Multiplicity multiplicity) {
    return sharedHalves(multiplicity).stream()
        .map(half -> new Occupants(half, multiplicity.isUnique(half)))
        .collect(Collectors.toList());
  }

  /** Edges of one label, which count as equal if one of their halves has the same cell. */
  private static final class Occupants extends ObjectHashSet<RelationIdentifier> {
    final Direction half;

    /** A cell's name leaves out the other end, where the vertex may have only one such edge. */
    private final boolean isUnique;

    Occupants(Direction half, boolean isUnique) {
      this.half = half;
      this.isUnique = isUnique;
    }

    /** The one in the cell of {@code edge}. */
    Optional<RelationIdentifier> in(RelationIdentifier edge) {
      int index = indexOf(edge);
      return indexExists(index) ? Optional.of(indexGet(index)) : Optional.empty();
    }

    @Override
    protected int hashKey(RelationIdentifier edge) {
      int far = isUnique ? 0 : edge.getInVertexId().hashCode();
      return BitMixer.mix32(BitMixer.mix32(near(edge).hashCode()) + far);
    }

    @Override
    protected boolean equals(Object first, Object second) {
      RelationIdentifier edge = (RelationIdentifier) first;
      RelationIdentifier other = (RelationIdentifier) second;
      return near(edge).equals(near(other))
          && (isUnique || edge.getInVertexId().equals(other.getInVertexId()));
    }

    private Object near(RelationIdentifier edge) {
      return half == Direction.OUT ? edge.getOutVertexId() : edge.getInVertexId();
    }
  }
}
