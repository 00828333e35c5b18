package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.PropertyCopy;
import dev.outrigger.internal.host.Write;
import java.lang.invoke.VarHandle;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;

/** Gives the committed elements of a TinkerTransactionGraph as writes. Their handles are ids. */
final class CommittedElements {
  static final VarHandle SOURCE = Fields.handle(TinkerEdge.class, "outVertexId");
  static final VarHandle TARGET = Fields.handle(TinkerEdge.class, "inVertexId");

  private CommittedElements() {}

  /** The whole state of a vertex or an edge, which is null if there is none. */
  static Write whole(Write.Kind kind, Object id, TinkerElement element) {
    if (element == null) {
      return Write.removal(kind, id, null);
    } else if (kind == Write.Kind.VERTEX) {
      return Write.vertex(element.id(), element.id(), element.label(), copy((Vertex) element));
    }
    TinkerEdge edge = (TinkerEdge) element;
    PropertyCopy properties = Elements.writeProperties(edge, new PropertyCopy());
    return Write.edge(
        edge.id(), edge.id(), edge.label(), SOURCE.get(edge), TARGET.get(edge), properties);
  }

  /**
   * Adds what leads from one version of an element to the next. Either may be null. A new edge
   * gives its vertices new versions too, in which no cell differs.
   */
  static void addChanges(
      Write.Kind kind, Object id, TinkerElement before, TinkerElement after, List<Write> writes) {
    boolean hasSameLabel = before != null && after != null && before.label().equals(after.label());
    if (before != null && !hasSameLabel) {
      writes.add(Write.removal(kind, id, before.label()));
    }
    if (after == null) {
      return;
    } else if (kind == Write.Kind.EDGE) {
      writes.add(whole(kind, id, after));
    } else if (hasSameLabel) {
      addChangedKeys((Vertex) before, (Vertex) after, writes);
    } else {
      writes.add(Write.newVertex(after.id(), after.id(), after.label(), copy((Vertex) after)));
    }
  }

  private static void addChangedKeys(Vertex before, Vertex after, List<Write> writes) {
    Elements.propertiesOf(after)
        .forEach(
            (key, values) -> {
              if (!Elements.areSame(values, Elements.valuesOf(before, key))) {
                PropertyCopy copy = Elements.writeValues(key, values, new PropertyCopy());
                writes.add(Write.property(after.id(), key, copy));
              }
            });
    for (String key : Elements.propertiesOf(before).keySet()) {
      if (!Elements.propertiesOf(after).containsKey(key)) {
        writes.add(Write.property(after.id(), key, PropertyCopy.NONE));
      }
    }
  }

  private static PropertyCopy copy(Vertex vertex) {
    return Elements.writeProperties(vertex, new PropertyCopy());
  }
}
