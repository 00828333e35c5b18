package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.host.Backlog;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Commit;
import dev.outrigger.internal.host.Footprint;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.Write;
import java.util.List;
import java.util.concurrent.CancellationException;

/**
 * Turns the commits that follow the start of a scan into exact versions of the graph. It keeps the
 * {@link Pending} writes that bring a base up to {@link #version}. Used by one thread at a time.
 *
 * <p><b>The scan.</b> It begins once the commits before the backlog have ended. A cell that no
 * later commit touches is then read right. Any other is overwritten by the last of those commits.
 * So the scan and its pending writes are exact once they take in all that began before the scan
 * ended.
 *
 * <p><b>Reading back.</b> A cell that is read from the host has its state at {@link #version},
 * unless a later commit began before the reading ended, and touches it. The version then moves up
 * to the last such commit, which overwrites the cell or makes it unknown again. Commits to other
 * cells never repeat a reading, and neither do those whose values are known.
 *
 * <p>Methods throw {@link CancellationException} once the backlog is lost.
 */
final class Replay {
  final Backlog backlog;

  private final ChangeLog log;

  /** See {@link Host#hasCommits}. */
  private final boolean hasCommits;

  /** Whether the host may have vertices that neither a scan nor a commit has brought. */
  private final boolean mayLackVertices;

  private Pending pending = new Pending();
  private long version;

  Replay(ChangeLog log, boolean hasCommits, long maxBytes, boolean mayLackVertices) {
    this.log = log;
    this.hasCommits = hasCommits;
    this.backlog = log.follow(maxBytes);
    this.mayLackVertices = mayLackVertices;
    this.version = backlog.start;
  }

  long version() {
    return version;
  }

  /** See {@link ChangeLog#version()}. */
  long latestReturned() {
    return log.version();
  }

  Pending pending() {
    return pending;
  }

  /** The pending writes are now in the base. */
  void applied() {
    pending = new Pending();
  }

  /** Takes in commits that have ended, until they pass {@code enoughBytes}. Never waits. */
  void take(long enoughBytes) {
    take(backlog.peek(enoughBytes));
  }

  /** Waits for the commits that have begun by now, and takes them in. */
  void takeAllBegun() throws InterruptedException {
    take(awaitAllBegun());
  }

  /**
   * Whether the pending writes can be applied to a base with these vertices, with no word from the
   * host.
   */
  boolean isKnown(ElementIndex vertices) {
    if (mayLackVertices) {
      pending.askForAbsentVertices(vertices);
    }
    return pending.isKnown();
  }

  /** Reads cells back until all are known. That may take in more commits, and wait for them. */
  void settle(ElementIndex vertices, Host.ReadBack readBack) throws InterruptedException {
    while (!isKnown(vertices)) {
      List<Write> found = readBack.read(pending.unknown());
      found.forEach(pending::add);
      // With no commits there is no half of one to keep out, and a later write is logged anyway.
      if (hasCommits) {
        take(throughLastToTouch(new Footprint(found), awaitAllBegun()));
      }
    }
  }

  void checkNotLost() {
    if (backlog.isLost()) {
      throw new CancellationException();
    }
  }

  private List<Commit> awaitAllBegun() throws InterruptedException {
    backlog.awaitEnded(log.begun(), Long.MAX_VALUE);
    return backlog.peek(Long.MAX_VALUE);
  }

  private static List<Commit> throughLastToTouch(Footprint cells, List<Commit> commits) {
    int end = commits.size();
    while (end > 0 && commits.get(end - 1).writes().stream().noneMatch(cells::overlaps)) {
      end--;
    }
    return commits.subList(0, end);
  }

  private void take(List<Commit> commits) {
    for (Commit commit : commits) {
      commit.writes().forEach(pending::add);
      version = commit.number();
    }
    backlog.dropThrough(version);
    if (pending.bytes() > 2 * backlog.maxBytes) {
      backlog.close();
    }
    checkNotLost();
  }
}
