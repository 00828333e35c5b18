package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.RelationId;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Declined;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.janusgraph.graphdb.relations.RelationIdentifier;

/**
 * The engine holds an edge's {@link RelationIdentifier} as its relation id alone. The rest is in
 * the snapshot's handle for that edge.
 */
final class EdgeIds {
  /**
   * TinkerPop sorts these ids by their text. The engine's order is that one only if the delimiter
   * comes before every digit.
   */
  private static final boolean ARE_HELD = RelationIdentifier.TOSTRING_DELIMITER.charAt(0) < '0';

  private EdgeIds() {}

  /** What to write to a snapshot for {@code id}. */
  static Object held(RelationIdentifier id) {
    return ARE_HELD ? new RelationId(id.getRelationId()) : id;
  }

  /** Null if the snapshot has no such edge. */
  static RelationIdentifier find(long number, Snapshot snapshot) {
    int hash = new RelationIdentifier(null, 0, number, null).hashCode();
    return (RelationIdentifier)
        snapshot
            .elements(Element.ELEMENT_EDGE)
            .find(hash, handle -> ((RelationIdentifier) handle).getRelationId() == number);
  }

  /** See {@code Host.withEdgeIds}. Given only strings, HasContainer compares the id's text. */
  static Collection<?> among(Collection<?> values, boolean areIds, Snapshot snapshot) {
    boolean areTexts = areIds && values.stream().allMatch(EdgeIds::isTextOfOne);
    if (!areTexts && values.stream().noneMatch(RelationIdentifier.class::isInstance)) {
      return values;
    }
    List<Object> literals = new ArrayList<>();
    for (Object value : values) {
      literals.add(
          areTexts || value instanceof RelationIdentifier ? exactly(value, snapshot) : value);
    }
    return literals;
  }

  /** Declines unless {@code id}, or its text, is in every part that of an edge of the snapshot. */
  static RelationId exactly(Object id, Snapshot snapshot) {
    Declined.unless(ARE_HELD, "the delimiter in the ids of edges does not sort before the digits");
    RelationIdentifier given =
        id instanceof String
            ? parse((String) id)
            : id instanceof RelationIdentifier ? (RelationIdentifier) id : null;
    RelationIdentifier own = given == null ? null : find(given.getRelationId(), snapshot);
    Declined.unless(
        own != null && own.equals(given) && (id == given || own.toString().equals(id)),
        "an id is not exactly that of an edge");
    return new RelationId(own.getRelationId());
  }

  /** No id of a vertex may hold the delimiter. */
  private static boolean isTextOfOne(Object value) {
    return value instanceof String && parse((String) value) != null;
  }

  /** Null if it is no such id. */
  private static RelationIdentifier parse(String text) {
    try {
      return text.contains(RelationIdentifier.TOSTRING_DELIMITER)
          ? RelationIdentifier.parse(text)
          : null;
    } catch (IllegalArgumentException | IndexOutOfBoundsException malformed) {
      return null;
    }
  }
}
