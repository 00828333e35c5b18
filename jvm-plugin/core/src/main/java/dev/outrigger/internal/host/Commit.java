package dev.outrigger.internal.host;

import java.util.ArrayList;
import java.util.List;

/**
 * An entry of the {@link ChangeLog}: writes that a snapshot holds all of, or none of. The log fills
 * it in under its own lock, and hands it to readers only when it and all before it have ended.
 */
public final class Commit {
  /** The heap that it takes besides its writes. */
  static final long OWN_BYTES = 96;

  /** Whether anyone will read its writes. If not, the host need not gather them. */
  public final boolean isWanted;

  /** Its place in the order. If single writes were joined in it, that of the last. */
  long number;

  /** Null until it has ended, and for ever if it is not wanted. */
  List<Write> writes;

  long bytes;

  /** The earlier commits that may have written to the store after this one did. */
  private List<Commit> rivals;

  private volatile Footprint footprint;

  Commit(long number, boolean isWanted, List<Commit> rivals) {
    this.number = number;
    this.isWanted = isWanted;
    this.rivals = rivals;
  }

  public long number() {
    return number;
  }

  public long bytes() {
    return bytes;
  }

  /** In order. Where a rival has written the same cell, nobody knows whose value is there. */
  public synchronized List<Write> writes() {
    for (Commit rival : rivals) {
      List<Write> doubted = new ArrayList<>(writes);
      doubted.replaceAll(write -> rival.mayHaveWritten(write) ? write.asUnknown() : write);
      writes = doubted;
    }
    rivals = List.of();
    return writes;
  }

  /** Takes the locks of ever earlier commits, so it cannot deadlock. */
  private boolean mayHaveWritten(Write write) {
    if (footprint == null) {
      synchronized (this) {
        if (writes == null) {
          return true;
        }
        footprint = new Footprint(writes);
      }
    }
    return footprint.overlaps(write);
  }
}
