package dev.outrigger.internal.translate;

import dev.outrigger.internal.snapshot.Degrees;
import org.apache.tinkerpop.gremlin.structure.Direction;

/**
 * What some steps would cost the host and the engine, from what the JVM knows of the snapshot. The
 * unit is one traverser in one step of TinkerGraph. Immutable.
 */
final class Estimate implements Cloneable {
  /** The share that a filter is taken to pass, where no histogram says. */
  static final double UNKNOWN_SHARE = 0.5;

  /** What the engine pays for a row or an edge. */
  private static final double ENGINE_WORK = 0.02;

  /** What a host pays to put an element in a list. */
  private static final double LISTING_WORK = 0.6;

  /** At the end of the steps so far. */
  double rows;

  /** The host's, summed over the steps so far. */
  double work;

  double engineWork;
  boolean hops;

  /** The part of the host's work that no later limit saves. */
  private double eagerWork;

  /** Whether the engine reads its table a little at a time, under a limit. */
  private boolean scans;

  /** The vertices that the traversers are at, while they are few and known. */
  private int[] vertices;

  /** The last hop, while the traversers are where it led. */
  private Direction cameBy;

  private Estimate() {}

  static Estimate of(double rows) {
    Estimate start = new Estimate();
    start.rows = rows;
    return start;
  }

  static Estimate at(int[] vertices) {
    Estimate start = of(vertices.length);
    start.vertices = vertices;
    return start;
  }

  Estimate scanned(int elements) {
    Estimate next = moved(rows * elements, 0);
    next.scans = true;
    return next;
  }

  /** After a host has put all that it scanned in a list, before any result. */
  Estimate listed() {
    Estimate next = then(rows, rows * LISTING_WORK);
    next.eagerWork = next.work;
    return next;
  }

  Estimate hopped(Degrees degrees, Direction direction, String... labels) {
    double edges = vertices == null ? rows * degrees.mean(cameBy, direction) : 0;
    for (int at = 0; vertices != null && at < vertices.length; at++) {
      edges += degrees.of(vertices[at], direction);
    }
    edges *= degrees.share(labels);
    Estimate next = moved(edges, rows + edges);
    next.engineWork = engineWork + ENGINE_WORK * Math.min(edges, degrees.edges());
    next.hops = true;
    next.cameBy = direction;
    return next;
  }

  /** After steps whose estimate for one traverser is {@code each}. */
  Estimate through(Estimate each) {
    Estimate next = moved(rows * each.rows, rows * (1 + each.work));
    next.hops |= each.hops;
    return next;
  }

  /**
   * After a test whose estimate for one traverser is {@code each}. The host stops at its first
   * result. The engine finds them all, but handles no more than {@code mostRows} in doing so.
   */
  Estimate tested(Estimate each, double mostRows) {
    Estimate next = then(rows * UNKNOWN_SHARE, rows * (2 + each.work / Math.max(1, each.rows)));
    next.engineWork = engineWork + ENGINE_WORK * (rows + Math.min(rows * each.work, mostRows));
    return next;
  }

  /** Of two branches together. */
  Estimate plus(Estimate other) {
    Estimate next = moved(rows + other.rows, other.work);
    next.hops |= other.hops;
    return next;
  }

  Estimate filtered() {
    return filtered(UNKNOWN_SHARE);
  }

  Estimate filtered(double share) {
    return then(rows * share, rows);
  }

  /** After a dedup() of objects, of which there are only so many. */
  Estimate distinct(double objects) {
    Estimate next = then(Math.min(rows, objects), 0);
    next.cameBy = null;
    return next;
  }

  /** After a step that handles each traverser {@code times} times. */
  Estimate visited(double times) {
    return then(rows, rows * times);
  }

  Estimate sorted(double timesEachKey) {
    return visited(timesEachKey + Math.log(rows + 1));
  }

  /** A host that pulls lazily does only what the limit needs. The engine does so after a scan. */
  Estimate limited(long limit, boolean lazily) {
    double share = Math.min(1, limit / Math.max(1, rows));
    Estimate next = moved(rows * share, 0);
    if (lazily) {
      next.work = eagerWork + (work - eagerWork) * share;
      next.engineWork *= scans ? share : 1;
    }
    return next;
  }

  Estimate reduced() {
    return moved(1, rows);
  }

  private Estimate moved(double nextRows, double moreWork) {
    Estimate next = then(nextRows, moreWork);
    next.vertices = null;
    next.cameBy = null;
    return next;
  }

  private Estimate then(double nextRows, double moreWork) {
    try {
      Estimate next = (Estimate) clone();
      next.rows = nextRows;
      next.work += moreWork;
      next.engineWork += ENGINE_WORK * moreWork;
      return next;
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }
}
