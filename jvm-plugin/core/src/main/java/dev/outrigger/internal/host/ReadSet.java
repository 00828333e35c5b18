package dev.outrigger.internal.host;

import java.util.HashSet;
import java.util.Set;

/** The kinds of data that the host would have read, had it run some steps itself. Immutable. */
public final class ReadSet {
  public static final ReadSet NOTHING = new ReadSet(false, Names.NONE, Names.NONE, Names.NONE);
  public static final ReadSet EVERYTHING = new ReadSet(true, Names.ALL, Names.ALL, Names.ALL);

  /** Some keys or labels, or all that there are. */
  public static final class Names {
    public static final Names NONE = new Names(Set.of(), false);
    public static final Names ALL = new Names(Set.of(), true);

    public final Set<String> named;
    public final boolean isAll;

    public Names(Set<String> named, boolean isAll) {
      this.named = Set.copyOf(named);
      this.isAll = isAll;
    }

    public boolean contains(String name) {
      return isAll || named.contains(name);
    }

    public boolean isEmpty() {
      return !isAll && named.isEmpty();
    }

    boolean containsAll(Names other) {
      return isAll || !other.isAll && named.containsAll(other.named);
    }

    Names and(Names other) {
      Set<String> both = new HashSet<>(named);
      both.addAll(other.named);
      return new Names(both, isAll || other.isAll);
    }
  }

  /** Whether the steps come to vertices that they were not given. */
  public final boolean reachesVertices;

  /** Of the vertices that they scan or are given, as against those that edges lead them to. */
  public final Names vertexLabels;

  public final Names keys;
  public final Names edgeLabels;

  public ReadSet(boolean reachesVertices, Names vertexLabels, Names keys, Names edgeLabels) {
    this.reachesVertices = reachesVertices;
    this.vertexLabels = vertexLabels;
    this.keys = keys;
    this.edgeLabels = edgeLabels;
  }

  public boolean containsAll(ReadSet other) {
    return (reachesVertices || !other.reachesVertices)
        && vertexLabels.containsAll(other.vertexLabels)
        && keys.containsAll(other.keys)
        && edgeLabels.containsAll(other.edgeLabels);
  }

  public ReadSet and(ReadSet other) {
    return this == NOTHING
        ? other
        : new ReadSet(
            reachesVertices || other.reachesVertices,
            vertexLabels.and(other.vertexLabels),
            keys.and(other.keys),
            edgeLabels.and(other.edgeLabels));
  }
}
