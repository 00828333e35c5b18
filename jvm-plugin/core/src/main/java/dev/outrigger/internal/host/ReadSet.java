package dev.outrigger.internal.host;

import java.util.HashSet;
import java.util.Set;

/** The kinds of data that the host would have read, had it run some steps itself. Immutable. */
public final class ReadSet {
  public static final ReadSet NOTHING = new ReadSet(false, Names.NONE, Names.NONE);
  public static final ReadSet EVERYTHING = new ReadSet(true, Names.ALL, Names.ALL);

  /** Some keys or labels, or all that there are. */
  public static final class Names {
    static final Names NONE = new Names(Set.of(), false);
    static final Names ALL = new Names(Set.of(), true);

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

    Names and(Names other) {
      Set<String> both = new HashSet<>(named);
      both.addAll(other.named);
      return new Names(both, isAll || other.isAll);
    }
  }

  /** Whether the steps come to vertices that they were not given. */
  public final boolean reachesVertices;

  public final Names keys;
  public final Names edgeLabels;

  public ReadSet(boolean reachesVertices, Names keys, Names edgeLabels) {
    this.reachesVertices = reachesVertices;
    this.keys = keys;
    this.edgeLabels = edgeLabels;
  }

  ReadSet and(ReadSet other) {
    return this == NOTHING
        ? other
        : new ReadSet(
            reachesVertices || other.reachesVertices,
            keys.and(other.keys),
            edgeLabels.and(other.edgeLabels));
  }
}
