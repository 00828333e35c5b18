package dev.outrigger.internal.host;

import java.util.HashMap;
import java.util.Map;

/**
 * The number of the last commit that wrote each key and label, so that a run need not wait for
 * writes that it cannot see. Not thread-safe.
 *
 * <p>A run comes to an element in one of three ways. It follows or scans an edge, and so reads its
 * label; any write to an edge counts for that. It scans a vertex, or is given one; a new vertex
 * counts for its label. Or it follows an edge to a vertex, which was new no later than that edge.
 * The rest of a vertex is its keys. A vertex that is removed or replaced counts for every run.
 */
final class LastWrites {
  /** Past this many names of one kind, they count as one. */
  private static final int MAX_NAMES = 4096;

  private final ByName keys = new ByName();
  private final ByName edgeLabels = new ByName();
  private final ByName newVertexLabels = new ByName();
  private long forEveryRun;

  void note(Write write, long number) {
    switch (write.kind) {
      case PROPERTY:
        keys.note(write.name, number);
        break;
      case EDGE:
        edgeLabels.note(write.name, number);
        break;
      case NEW_VERTEX:
        newVertexLabels.note(write.name, number);
        break;
      case VERTEX:
        noteEverything(number);
        break;
      default:
        break;
    }
  }

  void noteEverything(long number) {
    forEveryRun = Math.max(forEveryRun, number);
  }

  long among(ReadSet reads) {
    long ofVertices = Math.max(keys.among(reads.keys), newVertexLabels.among(reads.vertexLabels));
    return Math.max(forEveryRun, Math.max(ofVertices, edgeLabels.among(reads.edgeLabels)));
  }

  /** Commits end in any order, so a number never falls. */
  private static final class ByName {
    private final Map<String, long[]> numbers = new HashMap<>();
    private long ofAny;

    /** Of the writes whose name is not known, or is forgotten. */
    private long ofUnnamed;

    void note(String name, long number) {
      ofAny = Math.max(ofAny, number);
      if (name == null || numbers.size() > MAX_NAMES) {
        ofUnnamed = ofAny;
        numbers.clear();
        return;
      }
      long[] last = numbers.get(name);
      if (last == null) {
        numbers.put(name, new long[] {number});
      } else {
        last[0] = Math.max(last[0], number);
      }
    }

    long among(ReadSet.Names names) {
      if (names.isAll) {
        return ofAny;
      }
      long latest = 0;
      for (String name : names.named) {
        long[] last = numbers.get(name);
        latest = Math.max(latest, last == null ? ofUnnamed : Math.max(ofUnnamed, last[0]));
      }
      return latest;
    }
  }
}
