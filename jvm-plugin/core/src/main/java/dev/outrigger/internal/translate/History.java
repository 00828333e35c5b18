package dev.outrigger.internal.translate;

import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What the engine holds of the traversers' labels, path and sack. Immutable. */
final class History {
  /** Where the sack's value is. */
  enum Sack {
    /** It is still the initial one. */
    INITIAL,
    SAVED,
    UNKNOWN
  }

  /** Of traversers that have just been made. */
  static final History NEW = new History(Map.of(), true, true, Sack.INITIAL);

  static final History UNKNOWN = new History(Map.of(), false, false, Sack.UNKNOWN);

  /** The labels that every traverser has in the engine, and what they stand for. */
  final Map<String, Shape> labels;

  /** Whether it holds every entry of the path. */
  final boolean hasPath;

  /** Whether it holds every object that those labels have stood for, and not just the last. */
  final boolean hasEarlierObjects;

  final Sack sack;

  private History(
      Map<String, Shape> labels, boolean hasPath, boolean hasEarlierObjects, Sack sack) {
    this.labels = labels;
    this.hasPath = hasPath;
    this.hasEarlierObjects = hasEarlierObjects;
    this.sack = sack;
  }

  /** {@code shape} is null if the engine cannot hold the object. */
  History with(String label, Shape shape) {
    Map<String, Shape> next = new HashMap<>(labels);
    next.compute(label, (unused, earlier) -> shape);
    return new History(next, hasPath, hasEarlierObjects && shape != null, sack);
  }

  History with(Sack place) {
    return new History(labels, hasPath, hasEarlierObjects, place);
  }

  History withoutPath() {
    return new History(labels, false, hasEarlierObjects, sack);
  }

  History withoutEarlierObjects() {
    return new History(labels, hasPath, false, sack);
  }

  /** Of an object on which the host starts a child afresh, while the engine keeps its parent's. */
  static History detached() {
    return UNKNOWN.with(Sack.INITIAL);
  }

  /** What holds of the traversers of both. */
  History and(History other) {
    Map<String, Shape> common = new HashMap<>(labels);
    common.keySet().retainAll(other.labels.keySet());
    common.replaceAll((label, shape) -> Shape.union(List.of(shape, other.labels.get(label))));
    return new History(
        common,
        hasPath && other.hasPath,
        hasEarlierObjects && other.hasEarlierObjects,
        sack == other.sack ? sack : Sack.UNKNOWN);
  }
}
