package dev.outrigger.internal.host;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * Puts the commits of one graph in order, and hands them to those who {@link #follow} it. All
 * attachments to a graph share one. Writers hold its lock for a moment, and never wait for a
 * reader.
 *
 * <p>A host calls {@link #begin} before any reader can see any of a commit, and {@link #end} once
 * they can see all of it and before it returns. Commits are numbered as they begin. <i>Version
 * n</i> is the graph after the commits up to n, and exists once those have ended. Then:
 *
 * <ul>
 *   <li>A version holds whole commits, however many others are under way.
 *   <li>It holds whatever its commits have read, since those writes had begun before they did.
 *   <li>{@link #version} is at least the number of each commit that has returned.
 *   <li>The last write to a cell, by number, is the one in the store. Two commits that do not
 *       overlap in time wrote in that order. Of two that do, either the host's locks have ordered
 *       them before they began, or the later one's write is marked as unknown.
 * </ul>
 */
public final class ChangeLog {
  /** The most single writes that are joined in one {@link Commit}. */
  private static final int MAX_JOINED = 4096;

  /** Whether a commit begins only once it holds a lock on each cell that it writes. */
  private final boolean hostLocksCells;

  private final ThreadLocal<long[]> commitsOfThread = ThreadLocal.withInitial(() -> new long[1]);

  // Written under the lock of this.
  private volatile long version;
  private long begun;
  private final LastWrites lastWrites = new LastWrites();
  private final List<Backlog> backlogs = new ArrayList<>();

  // The thread that wrote last, and its count.
  private Thread writer;
  private long[] commitsOfWriter;

  /** By number. */
  private final List<Commit> underWay = new ArrayList<>();

  /** The last commit, while single writes may still join it; otherwise null. */
  private Commit open;

  public ChangeLog(boolean hostLocksCells) {
    this.hostLocksCells = hostLocksCells;
  }

  /** The earliest version that holds every commit that has returned. */
  public long version() {
    return version;
  }

  /** The earliest version on which {@code reads} give what they would on {@link #version()}. */
  public synchronized long version(ReadSet reads) {
    return lastWrites.among(reads);
  }

  /** The number of the last commit of which a reader of the host may have seen anything. */
  public synchronized long begun() {
    return begun;
  }

  /** Rises with each commit that the calling thread makes. */
  public long commitsOfThisThread() {
    return commitsOfThread.get()[0];
  }

  /** The caller must {@link #end} it, whatever happens. */
  public synchronized Commit begin() {
    boolean isWanted = !backlogs.isEmpty();
    List<Commit> rivals = isWanted && !hostLocksCells ? List.copyOf(underWay) : List.of();
    Commit commit = append(isWanted, rivals);
    underWay.add(commit);
    open = null;
    return commit;
  }

  /**
   * {@code writes} names every cell that the commit may have changed, even if it failed. Null
   * stands for {@link #everything}, which costs nothing if the commit is not wanted.
   */
  public void end(Commit commit, List<Write> writes) {
    long bytes = Commit.OWN_BYTES;
    for (Write write : writes == null ? List.<Write>of() : writes) {
      bytes += write.bytes();
    }
    synchronized (this) {
      countForThread();
      underWay.remove(commit);
      commit.writes = writes;
      if (writes == null) {
        lastWrites.noteEverything(commit.number);
        loseBacklogsWith(commit.number);
      } else {
        writes.forEach(write -> lastWrites.note(write, commit.number));
        charge(commit, bytes);
      }
      if (writes == null || !writes.isEmpty()) {
        version = Math.max(version, commit.number);
      }
      notifyAll();
    }
  }

  /**
   * For a host with no commits, just after a write. {@code capture} gives the state of the cell, or
   * null if that is no part of the graph. It runs under the log's lock, so that of two threads that
   * write one cell, the later in the log has seen both writes.
   */
  public synchronized void add(Supplier<Write> capture) {
    countForThread();
    if (backlogs.isEmpty()) {
      everything();
      return;
    }
    Write write = capture.get();
    if (write != null) {
      join(write);
      lastWrites.note(write, begun);
      version = begun;
    }
  }

  /** Anything may have changed, so that only a scan can tell. */
  public synchronized void everything() {
    version = ++begun;
    lastWrites.noteEverything(begun);
    loseBacklogsWith(begun);
  }

  /** Keeps the commits that begin from now on, up to about {@code maxBytes} of them. */
  public synchronized Backlog follow(long maxBytes) {
    Backlog backlog = new Backlog(this, begun, maxBytes);
    backlogs.add(backlog);
    open = null;
    return backlog;
  }

  // A backlog calls the next three under the lock of this.

  /** The latest version that exists. */
  long ended() {
    return underWay.isEmpty() ? begun : underWay.get(0).number - 1;
  }

  /** Lets no more writes join the last commit, which is about to be read. */
  void seal() {
    open = null;
  }

  void forget(Backlog backlog) {
    backlogs.remove(backlog);
    open = null;
    notifyAll();
  }

  private void countForThread() {
    if (writer != Thread.currentThread()) {
      writer = Thread.currentThread();
      commitsOfWriter = commitsOfThread.get();
    }
    commitsOfWriter[0]++;
  }

  private Commit append(boolean isWanted, List<Commit> rivals) {
    Commit commit = new Commit(++begun, isWanted, rivals);
    backlogs.forEach(backlog -> backlog.append(commit));
    return commit;
  }

  /** Nobody needs the versions between writes that have not been read yet. */
  private void join(Write write) {
    long bytes = write.bytes();
    if (open == null || open.writes.size() == MAX_JOINED) {
      open = append(true, List.of());
      open.writes = new ArrayList<>();
      open.writes.add(write);
      bytes += Commit.OWN_BYTES;
    } else {
      open.number = ++begun;
      int last = open.writes.size() - 1;
      if (write.replaces(open.writes.get(last))) {
        bytes -= open.writes.set(last, write).bytes();
      } else {
        open.writes.add(write);
      }
    }
    charge(open, bytes);
  }

  // These two go backwards, since a backlog that is lost leaves the list.

  private void charge(Commit commit, long bytes) {
    commit.bytes += bytes;
    for (int at = backlogs.size() - 1; at >= 0; at--) {
      if (backlogs.get(at).start < commit.number) {
        backlogs.get(at).charge(bytes);
      }
    }
  }

  private void loseBacklogsWith(long number) {
    for (int at = backlogs.size() - 1; at >= 0; at--) {
      if (backlogs.get(at).start < number) {
        backlogs.get(at).close();
      }
    }
  }
}
