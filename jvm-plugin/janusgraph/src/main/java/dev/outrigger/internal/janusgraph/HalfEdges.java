package dev.outrigger.internal.janusgraph;

import com.carrotsearch.hppc.LongObjectHashMap;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.janusgraph.core.EdgeLabel;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.graphdb.relations.RelationIdentifier;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/**
 * JanusGraph stores an edge twice, in the row of each of its vertices, and answers {@code out()}
 * from one half and {@code in()} from the other. The snapshot holds the outgoing halves.
 *
 * <p>The halves part when a transaction removes a vertex while another adds an edge to it. And
 * where a label's multiplicity is constrained, two edges can have the same cell: a batch, or the
 * later of two transactions, then overwrites or deletes a half of an edge that it never read.
 */
final class HalfEdges {
  /** The edges of which the latest scan, or a delta since, has found only one half. */
  private final Set<Object> unpaired = new HashSet<>();

  /** Pairs the halves that a scan comes upon, in whatever order. */
  final class Pairing {
    private final LongObjectHashMap<RelationIdentifier> waiting = new LongObjectHashMap<>();

    void add(RelationIdentifier half) {
      if (waiting.remove(half.getRelationId()) == null) {
        waiting.put(half.getRelationId(), half);
      }
    }

    /** The edges of which only one half came. */
    List<Object> finish() {
      unpaired.clear();
      return Arrays.asList(waiting.values().toArray());
    }
  }

  /** A test of whether an edge shares a cell with one of {@code written}; empty if none can. */
  static Optional<Predicate<Object>> sharingCells(
      Collection<Object> written, StandardJanusGraphTx transaction) {
    Map<Long, Multiplicity> constrained = new HashMap<>();
    Set<Object> cells = new HashSet<>();
    for (Object handle : written) {
      RelationIdentifier edge = (RelationIdentifier) handle;
      Multiplicity multiplicity = label(edge, transaction).multiplicity();
      if (multiplicity.isConstrained()) {
        constrained.put(edge.getTypeId(), multiplicity);
        cells.addAll(cells(edge, multiplicity));
      }
    }
    Predicate<Object> sharesCell =
        handle -> {
          RelationIdentifier edge = (RelationIdentifier) handle;
          Multiplicity multiplicity = constrained.get(edge.getTypeId());
          return multiplicity != null && !Collections.disjoint(cells, cells(edge, multiplicity));
        };
    return cells.isEmpty() ? Optional.empty() : Optional.of(sharesCell);
  }

  /** For a changed edge. Any other write changes both halves together, and needs no look. */
  void check(
      RelationIdentifier edge,
      boolean hasOutgoingHalf,
      StandardJanusGraphTx transaction,
      SnapshotWriter writer) {
    EdgeLabel label = label(edge, transaction);
    boolean mayPart = label.multiplicity().isConstrained() || unpaired.contains(edge);
    if (mayPart
        && !label.isUnidirected()
        && hasOutgoingHalf != hasIncomingHalf(edge, transaction)) {
      report(List.of(edge), transaction, writer);
    }
  }

  void report(List<Object> oneSided, StandardJanusGraphTx transaction, SnapshotWriter writer) {
    for (Object edge : oneSided) {
      unpaired.add(edge);
      writer.oneSidedEdge(edge, label((RelationIdentifier) edge, transaction).name());
    }
  }

  private static boolean hasIncomingHalf(
      RelationIdentifier edge, StandardJanusGraphTx transaction) {
    Iterable<JanusGraphEdge> candidates =
        transaction
            .query(transaction.getInternalVertex(edge.getInVertexId()))
            .types(label(edge, transaction))
            .direction(Direction.IN)
            .adjacent(transaction.getInternalVertex(edge.getOutVertexId()))
            .edges();
    for (JanusGraphEdge candidate : candidates) {
      if (candidate.longId() == edge.getRelationId()) {
        return true;
      }
    }
    return false;
  }

  /** A cell's name leaves out the other end, where the vertex may have only one such edge. */
  private static List<Object> cells(RelationIdentifier edge, Multiplicity multiplicity) {
    Object source = edge.getOutVertexId();
    Object target = edge.getInVertexId();
    long type = edge.getTypeId();
    return List.of(
        List.of(type, source, multiplicity.isUnique(Direction.OUT) ? Direction.OUT : target),
        List.of(type, multiplicity.isUnique(Direction.IN) ? Direction.IN : source, target));
  }

  private static EdgeLabel label(RelationIdentifier edge, StandardJanusGraphTx transaction) {
    return (EdgeLabel) transaction.getExistingRelationType(edge.getTypeId());
  }
}
