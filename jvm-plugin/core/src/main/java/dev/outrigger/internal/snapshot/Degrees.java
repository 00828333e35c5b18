package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.HostSchema;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Direction;

/** Counts of edges, from which {@code auto} judges a traversal without asking the engine. */
public final class Degrees {
  private final int[] outgoing;
  private final int[] incoming;
  private final Map<String, int[]> edgesByLabel = new HashMap<>();
  private long edges;

  // Sums over the vertices, of the products of their degrees.
  private double inByIn;
  private double inByOut;
  private double outByOut;

  /**
   * Starts from the counts of {@code earlier}, if any. Removals are not taken off until a rebuild.
   */
  Degrees(Degrees earlier, int vertices) {
    outgoing = earlier == null ? new int[vertices] : Arrays.copyOf(earlier.outgoing, vertices);
    incoming = earlier == null ? new int[vertices] : Arrays.copyOf(earlier.incoming, vertices);
    if (earlier != null) {
      earlier.edgesByLabel.forEach((label, count) -> edgesByLabel.put(label, count.clone()));
      edges = earlier.edges;
      inByIn = earlier.inByIn;
      inByOut = earlier.inByOut;
      outByOut = earlier.outByOut;
    }
  }

  void add(int source, String label, int target) {
    inByOut += incoming[source];
    outByOut += 2.0 * outgoing[source]++ + 1;
    inByOut += outgoing[target];
    inByIn += 2.0 * incoming[target]++ + 1;
    edgesByLabel.computeIfAbsent(label, unused -> new int[1])[0]++;
    edges++;
  }

  public long of(int vertex, Direction direction) {
    return (direction == Direction.IN ? 0L : outgoing[vertex])
        + (direction == Direction.OUT ? 0L : incoming[vertex]);
  }

  void describe(HostSchema.Builder schema) {
    edgesByLabel.forEach((label, count) -> schema.putEdgesByLabel(label, count[0]));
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
      return (outward + inward) * edges / Math.max(1, outgoing.length);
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
      named += edgesByLabel.containsKey(label) ? edgesByLabel.get(label)[0] : 0;
    }
    return labels.length == 0 ? 1 : named / Math.max(1, edges);
  }
}
