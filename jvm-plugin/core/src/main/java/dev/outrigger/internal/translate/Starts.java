package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Arrays;
import java.util.Iterator;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** What a V() or an E() that stays on the host is likely to give. */
final class Starts {
  /** Up to this many start ids are judged by their own degrees. */
  private static final int KNOWN_STARTS = 64;

  private Starts() {}

  static Estimate of(GraphStep<?, ?> step, Host host, Snapshot snapshot) {
    Element kind = step.returnsVertex() ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE;
    ElementIndex elements = snapshot.elements(kind);
    Object[] ids = step.getIds() == null ? new Object[0] : step.getIds();
    if (ids.length > 0) {
      return ids.length <= KNOWN_STARTS && step.returnsVertex()
          ? at(ids, step.getTraversal(), host, elements)
          : Estimate.of(ids.length);
    }
    double rows = elements.size();
    for (HasContainer filter : host.foldedFilters(step)) {
      boolean isPlain = filter.getKey() != null && filter.getBiPredicate() instanceof Compare;
      rows *=
          isPlain
              ? Selectivity.of(snapshot, kind, filter.getKey(), filter.getPredicate())
              : Estimate.UNKNOWN_SHARE;
    }
    return Estimate.of(Math.max(1, rows));
  }

  private static Estimate at(
      Object[] ids, Traversal.Admin<?, ?> traversal, Host host, ElementIndex elements) {
    int[] found = new int[ids.length];
    int count = 0;
    try {
      Iterator<Vertex> vertices = traversal.getGraph().orElseThrow().vertices(ids);
      while (vertices.hasNext() && count < found.length) {
        found[count] = host.indexOf(vertices.next(), Element.ELEMENT_VERTEX, elements, traversal);
        count += found[count] >= 0 ? 1 : 0;
      }
    } catch (IllegalArgumentException badId) {
      // The host reports it, when it looks the ids up itself.
      return Estimate.of(ids.length);
    }
    return Estimate.at(Arrays.copyOf(found, count));
  }
}
