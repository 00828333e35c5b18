package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.PropertyCopy;
import dev.outrigger.internal.host.Write;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.janusgraph.core.EdgeLabel;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.JanusGraphVertex;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.graphdb.relations.RelationIdentifier;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/**
 * Reads back the cells that a commit could not tell. Each read is a slice of one row, and none
 * takes in the other edges of a vertex.
 */
final class CellReader implements Host.ReadBack {
  private final OwnReads ownReads;
  private final HalfEdges halves;

  CellReader(OwnReads ownReads, HalfEdges halves) {
    this.ownReads = ownReads;
    this.halves = halves;
  }

  @Override
  public List<Write> read(List<Write> unknown) {
    List<Write> found = new ArrayList<>();
    for (int start = 0; start < unknown.size(); start += Scanner.BATCH) {
      List<Write> batch = unknown.subList(start, Math.min(unknown.size(), start + Scanner.BATCH));
      List<Runnable> notes = new ArrayList<>();
      found.addAll(
          ownReads.runPatiently(
              () -> ownReads.inTransaction(transaction -> read(batch, transaction, notes))));
      notes.forEach(Runnable::run);
    }
    return found;
  }

  /** It may be run again, so what {@link #halves} is to learn goes to {@code notes}. */
  private List<Write> read(
      List<Write> batch, StandardJanusGraphTx transaction, List<Runnable> notes) {
    notes.clear();
    List<Write> found = new ArrayList<>();
    Set<RelationIdentifier> edges = new LinkedHashSet<>();
    for (Write unknown : batch) {
      if (unknown.kind == Write.Kind.EDGE) {
        edges.add((RelationIdentifier) unknown.handle);
        edges.addAll(halves.sharingPlaces((RelationIdentifier) unknown.handle));
      } else if (unknown.kind == Write.Kind.PROPERTY) {
        JanusGraphVertex vertex = transaction.getInternalVertex(unknown.handle);
        found.add(Write.property(unknown.handle, unknown.name, properties(vertex, unknown.name)));
      } else {
        found.add(vertex(unknown.handle, transaction));
      }
    }
    edges.forEach(edge -> readEdge(edge, transaction, found, notes));
    return found;
  }

  private static Write vertex(Object id, StandardJanusGraphTx transaction) {
    JanusGraphVertex vertex = transaction.getVertex(id);
    return vertex == null
        ? Write.removal(Write.Kind.VERTEX, id, null)
        : Write.vertex(id, id, vertex.label(), properties(vertex));
  }

  private static PropertyCopy properties(JanusGraphVertex vertex, String... keys) {
    PropertyCopy copy = new PropertyCopy();
    if (!vertex.isRemoved()) {
      vertex.properties(keys).forEachRemaining(property -> Scanner.write(property, copy));
    }
    return copy;
  }

  private void readEdge(
      RelationIdentifier id,
      StandardJanusGraphTx transaction,
      List<Write> found,
      List<Runnable> notes) {
    EdgeLabel label = (EdgeLabel) transaction.getVertex(id.getTypeId());
    if (label == null) {
      // The commit that would have made the label has failed.
      found.add(Write.removal(Write.Kind.EDGE, id, null));
      return;
    }
    String name = label.name();
    Multiplicity multiplicity = label.multiplicity();
    Write gone = Write.removal(Write.Kind.EDGE, id, name);
    if (label.isUnidirected()) {
      found.add(gone.withFlaw(writer -> writer.leaveOut(name, Scanner.UNIDIRECTED)));
      return;
    }
    JanusGraphEdge outgoing = HalfEdges.find(id, label, Direction.OUT, transaction);
    boolean hasIncoming = HalfEdges.find(id, label, Direction.IN, transaction) != null;
    Write write = gone;
    if (outgoing != null) {
      PropertyCopy properties = new PropertyCopy();
      Scanner.writeProperties(outgoing, properties);
      write = Scanner.edge(id, name, properties);
    }
    boolean isOneSided = hasIncoming != (outgoing != null);
    found.add(isOneSided ? write.withFlaw(writer -> writer.oneSidedEdge(id, name)) : write);
    found.addAll(HalfEdges.places(id, multiplicity));
    notes.add(() -> halves.note(id, multiplicity, outgoing != null, hasIncoming));
  }
}
