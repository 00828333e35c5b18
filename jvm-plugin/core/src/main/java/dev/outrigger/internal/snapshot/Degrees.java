package dev.outrigger.internal.snapshot;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Direction;

/** Counts of edges, from which {@code auto} judges a traversal without asking the engine. */
public final class Degrees {
  private final int[] outgoing;
  private final int[] incoming;
  private final Map<String, int[]> edgesByLabel = new HashMap<>();
  private long edges;

  /**
   * Starts from the counts of {@code earlier}, if any. Removals are not taken off until a rebuild.
   */
  Degrees(Degrees earlier, int vertices) {
    outgoing = earlier == null ? new int[vertices] : Arrays.copyOf(earlier.outgoing, vertices);
    incoming = earlier == null ? new int[vertices] : Arrays.copyOf(earlier.incoming, vertices);
    if (earlier != null) {
      earlier.edgesByLabel.forEach((label, count) -> edgesByLabel.put(label, count.clone()));
      edges = earlier.edges;
    }
  }

  void add(int source, String label, int target) {
    outgoing[source]++;
    incoming[target]++;
    edgesByLabel.computeIfAbsent(label, unused -> new int[1])[0]++;
    edges++;
  }

  public long of(int vertex, Direction direction) {
    return (direction == Direction.IN ? 0L : outgoing[vertex])
        + (direction == Direction.OUT ? 0L : incoming[vertex]);
  }

  public double mean(Direction direction) {
    return (direction == Direction.BOTH ? 2.0 : 1.0) * edges / Math.max(1, outgoing.length);
  }

  /** The share of all edges that have one of {@code labels}; 1 if none is named. */
  public double share(String... labels) {
    double named = 0;
    for (String label : labels) {
      named += edgesByLabel.containsKey(label) ? edgesByLabel.get(label)[0] : 0;
    }
    return labels.length == 0 ? 1 : named / Math.max(1, edges);
  }
}
