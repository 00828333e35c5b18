package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Histogram;
import dev.outrigger.internal.proto.Published;
import dev.outrigger.internal.proto.TableSummary;
import java.util.Map;

/** One version of the graph in the engine, and what is known of its age. */
public final class Snapshot {
  /** Counts up from 1 with each snapshot of one attachment. */
  public final long number;

  public final Published published;
  public final Degrees degrees;
  public final Coverage coverage;
  public final Description description;

  /** It holds just the commits up to this number. See {@link ChangeLog}. */
  public final long version;

  /** When the last full scan began, by {@link System#nanoTime}. */
  public final long scannedAt;

  /** When the last changes were read. */
  final long updatedAt;

  private final boolean isAsScanned;
  final Contents contents;

  private volatile boolean isDoubted;

  /** That of a scan. */
  Snapshot(long number, Contents contents, long version, long scannedAt) {
    this(number, contents, version, scannedAt, scannedAt, true);
  }

  private Snapshot(
      long number,
      Contents contents,
      long version,
      long scannedAt,
      long updatedAt,
      boolean isAsScanned) {
    this.number = number;
    this.contents = contents;
    this.published = contents.published;
    this.degrees = contents.degrees;
    this.coverage = contents.coverage;
    this.description = contents.description;
    this.version = version;
    this.scannedAt = scannedAt;
    this.updatedAt = updatedAt;
    this.isAsScanned = isAsScanned;
  }

  /** Its successor. That has the same contents if the commits between them changed nothing. */
  Snapshot next(long nextNumber, Contents nextContents, long nextVersion, long readAt) {
    boolean isUnchanged = isAsScanned && nextContents == contents;
    Snapshot next =
        new Snapshot(nextNumber, nextContents, nextVersion, scannedAt, readAt, isUnchanged);
    next.isDoubted = isDoubted;
    return next;
  }

  public ElementIndex elements(Element kind) {
    return kind == Element.ELEMENT_VERTEX ? contents.vertices : contents.edges;
  }

  /** What the columns hold, as the engine has found. */
  public TableSummary summary(Element kind) {
    return description.summary(kind);
  }

  public Map<String, Histogram> histograms(Element kind) {
    return description.histograms(kind);
  }

  /** Whether a plan that was bound against one is right on both. */
  public boolean hasTypesOf(Snapshot other) {
    return description.hasTypesOf(other.description);
  }

  /**
   * A step was declined for something that later writes may have mended. Deltas cannot tell, since
   * they see only the changed elements, so this asks for a full scan.
   */
  public void doubt() {
    isDoubted = !isAsScanned;
  }

  public boolean isDoubted() {
    return isDoubted;
  }

  /**
   * Never negative. Of two snapshots of an unchanged graph, those with the same numbering give
   * results in the same order. Scans agree with each other, and deltas do not agree with a scan.
   */
  public long numbering() {
    return isAsScanned() ? 0 : number;
  }

  /** Whether no delta has followed the last full scan. */
  public boolean isAsScanned() {
    return isAsScanned;
  }

  public long ageNanos() {
    return System.nanoTime() - updatedAt;
  }

  /** Keeps the engine's half open to new queries until {@link #release}. False if too late. */
  public boolean retain() {
    return contents.retain();
  }

  public void release() {
    contents.release();
  }
}
