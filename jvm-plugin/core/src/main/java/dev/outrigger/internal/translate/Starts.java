package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Iterator;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.util.CloseableIterator;

/** What a V() or an E() with ids finds. */
public final class Starts {
  /** Up to this many vertices are judged by their own degrees. */
  private static final int MAX_KNOWN = 64;

  public final long rows;

  /** Whether the two sums of degrees are known. */
  public final boolean hasDegrees;

  private final long outgoing;
  private final long incoming;

  private Starts(long rows, boolean hasDegrees, long outgoing, long incoming) {
    this.rows = rows;
    this.hasDegrees = hasDegrees;
    this.outgoing = outgoing;
    this.incoming = incoming;
  }

  /** Empty if the step names no id. */
  public static Optional<Starts> byIds(GraphStep<?, ?> step, Host host, Snapshot snapshot) {
    Object[] ids = step.getIds();
    if (ids == null || ids.length == 0) {
      return Optional.empty();
    }
    try {
      if (ids.length <= MAX_KNOWN && step.returnsVertex()) {
        return Optional.of(lookUp(ids, step.getTraversal(), host, snapshot));
      }
    } catch (IllegalArgumentException badId) {
      // The host reports it, when it looks the ids up itself.
    }
    return Optional.of(new Starts(ids.length, false, 0, 0));
  }

  public long degree(Direction direction) {
    return (direction == Direction.IN ? 0 : outgoing) + (direction == Direction.OUT ? 0 : incoming);
  }

  /** The numbers are rounded, so that most starts share one binding. */
  void list(ListingWriter out) {
    out.call("found").symbol(rounded(rows));
    if (hasDegrees) {
      out.symbol(rounded(outgoing)).symbol(rounded(incoming));
    }
  }

  private static Starts lookUp(
      Object[] ids, Traversal.Admin<?, ?> traversal, Host host, Snapshot snapshot) {
    ElementIndex index = snapshot.elements(Element.ELEMENT_VERTEX);
    Iterator<Vertex> vertices = traversal.getGraph().orElseThrow().vertices(ids);
    long rows = 0;
    long outgoing = 0;
    long incoming = 0;
    // The count comes first, since TinkerGraph's iterator finds its end by an exception.
    while (rows < ids.length && vertices.hasNext()) {
      int vertex = host.indexOf(vertices.next(), Element.ELEMENT_VERTEX, index, traversal);
      if (vertex >= 0) {
        rows++;
        outgoing += snapshot.degrees.of(vertex, Direction.OUT);
        incoming += snapshot.degrees.of(vertex, Direction.IN);
      }
    }
    CloseableIterator.closeIterator(vertices);
    return new Starts(rows, true, outgoing, incoming);
  }

  /** To the nearest power of two. */
  private static long rounded(long count) {
    return Long.highestOneBit(count + count / 2);
  }
}
