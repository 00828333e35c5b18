package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.HostSchema;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.tinkerpop.gremlin.structure.Direction;

/**
 * Counts of edges, from which {@code auto} judges a traversal without asking the engine.
 *
 * <p>No answer rests on them. So all the versions that follow one scan share one object, which has
 * the counts of the latest. One thread at a time changes it, and any may read it meanwhile.
 */
public final class Degrees {
  private static final int PAGE_VERTICES = 1 << 12;

  /** A label's count has drifted once it is off by a quarter, and by this many edges. */
  private static final int LEAST_DRIFT = 128;

  /** For each vertex, its outgoing and then its incoming edges. */
  private volatile int[][] pages = new int[0][];

  private final Map<String, LabelCount> edgesByLabel = new ConcurrentHashMap<>();
  private int vertices;
  private int edges;

  // Sums over the vertices, of the products of their degrees.
  private double inByIn;
  private double inByOut;
  private double outByOut;

  Degrees(int vertices) {
    resize(vertices, vertices);
  }

  /** The edges that a delta brings, kept apart until the engine has accepted it. */
  static final class Additions {
    private final Map<String, Long> byLabel = new HashMap<>();
    private int[] ends = new int[8];
    private int length;

    void add(int source, String label, int target) {
      if (length == ends.length) {
        ends = Arrays.copyOf(ends, 2 * length);
      }
      ends[length++] = source;
      ends[length++] = target;
      byLabel.merge(label, 1L, Long::sum);
    }
  }

  /** An edge that a scan has found. */
  void add(int source, String label, int target) {
    count(source, target, 1);
    LabelCount count = edgesByLabel.computeIfAbsent(label, unused -> new LabelCount());
    count.reported = ++count.edges;
  }

  /**
   * Follows a delta. {@code removedEnds} has the source and the target of each edge that it
   * removed. Returns whether some label's count has drifted since the last time that this was said.
   */
  boolean follow(
      ElementIndex vertexIndex,
      Additions added,
      int[] removedEnds,
      Map<String, Long> removedByLabel) {
    resize(vertexIndex.slots(), vertexIndex.size());
    for (int at = 0; at < removedEnds.length; at += 2) {
      count(removedEnds[at], removedEnds[at + 1], -1);
    }
    for (int at = 0; at < added.length; at += 2) {
      count(added.ends[at], added.ends[at + 1], 1);
    }
    Map<String, Long> gains = new HashMap<>(added.byLabel);
    removedByLabel.forEach((label, removed) -> gains.merge(label, -removed, Long::sum));
    boolean hasDrifted = false;
    for (Map.Entry<String, Long> gain : gains.entrySet()) {
      hasDrifted |= countLabel(gain.getKey(), gain.getValue());
    }
    return hasDrifted;
  }

  public long of(int vertex, Direction direction) {
    int[] page = pages[vertex / PAGE_VERTICES];
    int at = 2 * (vertex % PAGE_VERTICES);
    return (direction == Direction.IN ? 0L : page[at])
        + (direction == Direction.OUT ? 0L : page[at + 1]);
  }

  void describe(HostSchema.Builder schema) {
    edgesByLabel.forEach((label, count) -> schema.putEdgesByLabel(label, count.edges));
    for (Direction cameBy : new Direction[] {null, Direction.OUT, Direction.IN, Direction.BOTH}) {
      for (Direction direction : List.of(Direction.OUT, Direction.IN, Direction.BOTH)) {
        schema.addMeanDegrees(mean(cameBy, direction));
      }
    }
  }

  /** Of any vertex if {@code cameBy} is null, or else of one that such a hop has reached. */
  public double mean(Direction cameBy, Direction direction) {
    double outward = direction == Direction.IN ? 0 : 1;
    double inward = direction == Direction.OUT ? 0 : 1;
    if (cameBy == null) {
      return (outward + inward) * edges / Math.max(1, vertices);
    }
    double atTargets = (outward * inByOut + inward * inByIn) / Math.max(1, edges);
    double atSources = (outward * outByOut + inward * inByOut) / Math.max(1, edges);
    if (cameBy == Direction.BOTH) {
      return (atTargets + atSources) / 2;
    }
    return cameBy == Direction.OUT ? atTargets : atSources;
  }

  /** The share of all edges that have one of {@code labels}; 1 if none is named. */
  public double share(String... labels) {
    double named = 0;
    for (String label : labels) {
      LabelCount count = label == null ? null : edgesByLabel.get(label);
      named += count == null ? 0 : count.edges;
    }
    return labels.length == 0 ? 1 : named / Math.max(1, edges);
  }

  private void resize(int slots, int vertices) {
    this.vertices = vertices;
    int needed = slots / PAGE_VERTICES + 1;
    if (needed > pages.length) {
      int[][] grown = Arrays.copyOf(pages, needed);
      for (int page = pages.length; page < needed; page++) {
        grown[page] = new int[2 * PAGE_VERTICES];
      }
      pages = grown;
    }
  }

  /** {@code sign} is 1 for an edge that comes, and -1 for one that goes. */
  private void count(int source, int target, int sign) {
    int[] ofSource = pages[source / PAGE_VERTICES];
    int outgoing = 2 * (source % PAGE_VERTICES);
    inByOut += sign * ofSource[outgoing + 1];
    outByOut += 2.0 * sign * ofSource[outgoing] + 1;
    ofSource[outgoing] += sign;

    int[] ofTarget = pages[target / PAGE_VERTICES];
    int incoming = 2 * (target % PAGE_VERTICES) + 1;
    inByOut += sign * ofTarget[incoming - 1];
    inByIn += 2.0 * sign * ofTarget[incoming] + 1;
    ofTarget[incoming] += sign;
    edges += sign;
  }

  /** Returns whether the count has drifted. */
  private boolean countLabel(String label, long gain) {
    LabelCount count = edgesByLabel.computeIfAbsent(label, unused -> new LabelCount());
    count.edges += (int) gain;
    if (count.edges == 0) {
      edgesByLabel.remove(label);
    }
    if (Math.abs(count.edges - count.reported) < Math.max(LEAST_DRIFT, count.reported / 4)) {
      return false;
    }
    count.reported = count.edges;
    return true;
  }

  private static final class LabelCount {
    int edges;

    /** As of the scan, or of the last drift. */
    int reported;
  }
}
