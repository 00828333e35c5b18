package dev.outrigger.internal.translate;

import dev.outrigger.internal.snapshot.Degrees;
import org.apache.tinkerpop.gremlin.structure.Direction;

/** A rough count of the traversers that the host would handle, from degrees alone. Immutable. */
final class Estimate {
  /** The share that a filter is taken to pass. */
  private static final double SELECTIVITY = 0.5;

  /** At the end of the steps so far. */
  final double rows;

  /** Summed over the steps so far, but for a bare scan, which the engine makes no cheaper. */
  final double work;

  final boolean hops;

  /** The vertices that the traversers are at, while they are few and known. */
  private final int[] vertices;

  private Estimate(double rows, double work, boolean hops, int[] vertices) {
    this.rows = rows;
    this.work = work;
    this.hops = hops;
    this.vertices = vertices;
  }

  static Estimate of(double rows) {
    return new Estimate(rows, 0, false, null);
  }

  static Estimate at(int[] vertices) {
    return new Estimate(vertices.length, 0, false, vertices);
  }

  Estimate scanned(int elements) {
    return new Estimate(rows * elements, work, hops, null);
  }

  Estimate hopped(Degrees degrees, Direction direction, String... labels) {
    double edges = vertices == null ? rows * degrees.mean(direction) : 0;
    for (int at = 0; vertices != null && at < vertices.length; at++) {
      edges += degrees.of(vertices[at], direction);
    }
    edges *= degrees.share(labels);
    return new Estimate(edges, work + rows + edges, true, null);
  }

  /** After steps whose estimate for one traverser is {@code each}. */
  Estimate through(Estimate each) {
    return new Estimate(rows * each.rows, work + rows * (1 + each.work), hops || each.hops, null);
  }

  /** Of two branches together. */
  Estimate plus(Estimate other) {
    return new Estimate(rows + other.rows, work + other.work, hops || other.hops, null);
  }

  Estimate filtered() {
    return new Estimate(rows * SELECTIVITY, work + rows, hops, vertices);
  }

  /** After a step that handles each traverser {@code times} times. */
  Estimate visited(double times) {
    return new Estimate(rows, work + rows * times, hops, vertices);
  }

  Estimate sorted(double timesEachKey) {
    return visited(timesEachKey + Math.log(rows + 1));
  }

  /** A host that pulls lazily does only the hops that the limit needs; the engine does them all. */
  Estimate limited(long limit, boolean lazily) {
    double share = Math.min(1, limit / Math.max(1, rows));
    return new Estimate(rows * share, lazily && hops ? work * share : work, hops, null);
  }

  Estimate reduced() {
    return new Estimate(1, work + rows, hops, null);
  }
}
