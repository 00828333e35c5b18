package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.VectorIndex;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/**
 * Gives out snapshots that hold the writes which a reader needs, and keeps one near to hand.
 *
 * <p>Freshness never rests on the keeper's thread: each caller compares versions itself, and has
 * the {@link Follower} catch up. The thread applies writes that nobody has asked for yet, at its
 * {@link Pace}, and starts a {@link Scan} when there is no follower.
 */
public final class SnapshotKeeper implements AutoCloseable {
  /** What a query waits beyond twice the host's time, for a thread that has lost its core. */
  private static final long GRACE_NANOS = TimeUnit.MILLISECONDS.toNanos(5);

  private final Host host;
  private final Engine engine;
  private final Problems problems;
  private final Freshness freshness;
  private final SnapshotBuilder builder;
  private final Pace pace = new Pace(System::nanoTime);
  private final Lag lag;
  private final boolean isRemote;
  private final long maxBacklogBytes;
  private final Runnable onHostClosed;
  private final Thread thread = new Thread(this::run, "outrigger-snapshots");

  /** Whether to build in the background at all. Once true, it stays so. */
  private volatile boolean wanted;

  // Written under the lock of this.
  private volatile Follower follower;
  private volatile Scan scan;
  private volatile String lastFailure;
  private volatile boolean closed;
  private boolean hasScanned;

  /** Whether someone waits for a scan. */
  private volatile boolean wantsScan;

  // Attempts are numbered so that await() ignores the failure of an earlier one.
  private long startedAttempts;
  private long lastFailedAttempt;

  /** Used by the keeper's thread alone. */
  private long versionAtLastTick;

  public SnapshotKeeper(
      Host host, Engine engine, Settings settings, Problems problems, Runnable onHostClosed) {
    this.host = host;
    this.engine = engine;
    this.problems = problems;
    this.onHostClosed = onHostClosed;
    this.freshness = new Freshness(host, settings);
    this.builder = new SnapshotBuilder(host, engine, settings);
    this.lag = new Lag(host.changes());
    this.isRemote = !settings.get(Settings.ENDPOINT).isEmpty();
    this.maxBacklogBytes = settings.backlogBytes();
    this.wanted = builder.isServedToClients || settings.get(Settings.MODE) != Mode.OFF;
  }

  /** Starts the thread, which ends when this or the host is closed. */
  public void start() {
    thread.setDaemon(true);
    thread.start();
  }

  /** The latest snapshot, fresh or not; null if there is none. */
  public Snapshot latest() {
    Follower current = follower;
    return current == null ? null : current.snapshot();
  }

  /** The latest snapshot, if deltas can make it fresh; otherwise null. It serves for planning. */
  public Snapshot current() {
    Follower current = usableFollower();
    return current == null ? null : current.snapshot();
  }

  /** The snapshot, if it holds every write that has returned; otherwise null. */
  public Snapshot fresh() {
    Snapshot snapshot = current();
    return snapshot != null && snapshot.version >= host.version() ? snapshot : null;
  }

  /**
   * A snapshot with every write to {@code reads} that has returned. Null if making one takes a
   * scan, or would take longer than {@code hostNanos}, or has taken {@code maxNanos}.
   */
  public Snapshot catchUp(ReadSet reads, long hostNanos, long maxNanos)
      throws InterruptedException {
    Follower current = usableFollower();
    if (current == null) {
      return null;
    }
    Snapshot snapshot = current.snapshot();
    if (snapshot.version >= host.changes().version()) {
      return snapshot;
    }
    long version = host.changes().version(reads);
    if (snapshot.version >= version) {
      return snapshot;
    }
    long worthNanos = Math.min(hostNanos, maxNanos);
    if (current.nanosToCatchUp() > worthNanos) {
      return null;
    }
    long started = System.nanoTime();
    long patience = Math.min(maxNanos, 2 * worthNanos + GRACE_NANOS);
    do {
      snapshot = await(current, version, patience - (System.nanoTime() - started), true);
      // A scan may have ended meanwhile.
      current = snapshot == null && current.isLost() ? usableFollower() : null;
    } while (current != null);
    return snapshot;
  }

  /**
   * Waits for a snapshot with every write that had returned before the call. Null if a new attempt
   * to build one fails, or time runs out. With {@code scanned}, deltas will not do.
   */
  public Snapshot await(long timeoutNanos, boolean scanned) throws InterruptedException {
    long started = System.nanoTime();
    long version = host.version();
    long earlierAttempts;
    synchronized (this) {
      earlierAttempts = startedAttempts;
    }
    while (true) {
      Follower seen = follower;
      Follower usable = usableFollower();
      if (usable != null && (!scanned || usable.snapshot().scannedAt - started > 0)) {
        long remaining = timeoutNanos - (System.nanoTime() - started);
        Snapshot snapshot = await(usable, version, remaining, timeoutNanos == Long.MAX_VALUE);
        if (snapshot != null || !usable.isLost()) {
          return snapshot;
        }
      }
      synchronized (this) {
        long remaining = timeoutNanos - (System.nanoTime() - started);
        if (closed || lastFailedAttempt > earlierAttempts || remaining <= 0) {
          return null;
        } else if (follower == seen) {
          wantsScan |= scan == null;
          wake();
          TimeUnit.NANOSECONDS.timedWait(this, remaining);
        }
      }
    }
  }

  /** Why a run that makes these reads would weaken the transaction of {@code traversal}. */
  public Optional<String> weakensTransaction(Traversal.Admin<?, ?> traversal, ReadSet reads) {
    return freshness.acceptsStaleness()
        ? host.needsEveryWrite(traversal, reads).filter(why -> host.unseenWrites().isPresent())
        : Optional.empty();
  }

  /** The keys whose vectors the next scan is to hold, each with its index. It may be changed. */
  public Map<String, Optional<VectorIndex>> embeddings() {
    return builder.embeddings;
  }

  /** Says that the graph is being read, so that the snapshot is worth keeping up. */
  public void want() {
    if (!wanted) {
      wanted = true;
    }
  }

  public Lag lag() {
    return lag.update(latest());
  }

  /** Why there is no snapshot with every write. */
  public String whyNotFresh() {
    String failure = lastFailure;
    if (closed) {
      return "Outrigger is closed";
    }
    String behind =
        isUsable(follower)
            ? "the engine has yet to apply the latest writes"
            : "a snapshot with the latest writes is being built";
    return freshness.obstacle().orElse(failure != null ? failure : behind);
  }

  /** Gives up the snapshot if a sidecar no longer holds it. */
  public void probe() {
    Snapshot snapshot = latest();
    if (isRemote && snapshot != null && snapshot.retain()) {
      try {
        engine.probe(snapshot.published.getSnapshot());
      } catch (EngineException problem) {
        if (problem.failure() == Failure.FAILURE_UNAVAILABLE) {
          lost(snapshot, problem);
        }
      } finally {
        snapshot.release();
      }
    }
  }

  /** Reports that the engine is gone, or no longer holds {@code snapshot}. */
  public synchronized void lost(Snapshot snapshot, EngineException problem) {
    if (follower != null && follower.snapshot().contents == snapshot.contents) {
      problems.report(problem);
      lastFailure = problem.getMessage();
      replace(null);
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (scan != null) {
      scan.cancel();
    }
    replace(null);
    builder.stop();
  }

  private void wake() {
    LockSupport.unpark(thread);
  }

  private Follower usableFollower() {
    want();
    if (freshness.obstacle().isPresent()) {
      return null;
    }
    // Both of these may find a change that loses the follower.
    host.version();
    Follower current = follower;
    return isUsable(current) ? current : null;
  }

  private boolean isUsable(Follower candidate) {
    return candidate != null
        && !freshness.expiresWithin(candidate.snapshot(), 0)
        && !candidate.isLost();
  }

  private Snapshot await(Follower current, long version, long timeoutNanos, boolean mayApply)
      throws InterruptedException {
    try {
      return current.await(version, timeoutNanos, mayApply);
    } catch (RuntimeException | LinkageError | VirtualMachineError cause) {
      deltaFailed(current, cause);
      return null;
    }
  }

  private synchronized void replace(Follower next) {
    lag();
    Follower previous = follower;
    follower = next;
    if (previous != null) {
      previous.close();
    }
    notifyAll();
  }

  private void run() {
    try {
      while (!closed && !host.isClosed()) {
        Follower current = follower;
        if (current == null || current.isLost() || !current.isPressed()) {
          LockSupport.parkNanos(Pace.TICK_NANOS);
        }
        if (Thread.interrupted()) {
          throw new InterruptedException();
        }
        // None may follow close(): a tick can lose the backlogs of other attachments.
        if (!closed) {
          tick();
        }
      }
    } catch (InterruptedException stopped) {
      // Nothing here interrupts this thread, so whatever did wants it gone.
    } finally {
      onHostClosed.run();
    }
  }

  private void tick() throws InterruptedException {
    try {
      if (pace.isProbeDue()) {
        probe();
      }
      lag();
      long version = host.version();
      boolean isQuiet = version == versionAtLastTick;
      versionAtLastTick = version;
      Scan running = scan;
      if (running != null) {
        running.condenseBacklog();
      } else if (wantsScan || wanted && isScanDue(isQuiet)) {
        startScan();
      }
      follow();
    } catch (RuntimeException | LinkageError | VirtualMachineError cause) {
      fail(cause, newAttempt(), 0);
    }
  }

  private void follow() throws InterruptedException {
    Follower current = follower;
    if (current == null) {
      return;
    }
    long started = System.nanoTime();
    try {
      if (current.isPressed() || current.isBehind() && pace.isRestedFromDelta()) {
        current.advance();
        pace.applied(System.nanoTime() - started);
      } else {
        current.condense();
      }
    } catch (RuntimeException | LinkageError | VirtualMachineError cause) {
      deltaFailed(current, cause);
    }
    if (current.isLost()) {
      drop(current);
    }
  }

  /** Writes that have lost one scan are likely to lose the next, so that one waits for a pause. */
  private boolean isScanDue(boolean isQuiet) {
    Snapshot snapshot = latest();
    if (snapshot == null) {
      return pace.isRestedFromFailure() && (isQuiet || pace.isRestedFromScan());
    }
    return freshness.expiresWithin(snapshot, pace.refreshLeadNanos())
        || snapshot.isDoubted() && pace.isRestedFromScan();
  }

  private void startScan() {
    long attempt = newAttempt();
    Optional<String> obstacle = freshness.obstacle();
    if (obstacle.isPresent()) {
      fail(new EngineException(Failure.FAILURE_DECLINED, obstacle.get()), attempt, 0);
      return;
    }
    Follower current = follower;
    if (!isUsable(current)) {
      drop(current);
    }
    synchronized (this) {
      wantsScan = false;
      if (!closed) {
        Replay replay =
            new Replay(
                host.changes(), host.hasCommits(), maxBacklogBytes, freshness.acceptsStaleness());
        Scan started = new Scan(host, builder, replay);
        Thread scanning = new Thread(() -> runScan(started, attempt), "outrigger-scan");
        scanning.setDaemon(true);
        try {
          scanning.start();
        } catch (OutOfMemoryError noThread) {
          started.cancel();
          throw noThread;
        }
        scan = started;
      }
    }
  }

  private void runScan(Scan running, long attempt) {
    long started = System.nanoTime();
    try {
      Follower next = running.run(this::wake);
      pace.scanned(System.nanoTime() - started);
      succeed(next, System.nanoTime() - started);
    } catch (CancellationException | InterruptedException overtaken) {
      Problems.LOG.debug("Outrigger has abandoned a scan", overtaken);
      pace.abandoned(System.nanoTime() - started);
      // Lets the write that spoilt it finish.
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
    } catch (RuntimeException | LinkageError | VirtualMachineError cause) {
      fail(cause, attempt, System.nanoTime() - started);
    } finally {
      synchronized (this) {
        scan = null;
        notifyAll();
      }
    }
  }

  private void succeed(Follower next, long nanos) {
    Snapshot snapshot = next.snapshot();
    if (freshness.expiresWithin(snapshot, 0)) {
      next.close();
      throw new EngineException(
          Failure.FAILURE_DECLINED, "scanning the graph takes longer than outrigger.maxStaleness");
    }
    String summary = "Outrigger holds {} vertices and {} edges in {} bytes, after {} ms";
    Object[] figures = {
      snapshot.elements(Element.ELEMENT_VERTEX).size(),
      snapshot.elements(Element.ELEMENT_EDGE).size(),
      snapshot.published.getBytes(),
      TimeUnit.NANOSECONDS.toMillis(nanos)
    };
    synchronized (this) {
      if (!hasScanned || lastFailure != null) {
        Problems.LOG.info(summary, figures);
      } else {
        Problems.LOG.debug(summary, figures);
      }
      problems.engineIsAvailable();
      hasScanned = true;
      lastFailure = null;
      replace(next);
      if (closed) {
        replace(null);
      }
    }
  }

  private synchronized long newAttempt() {
    return ++startedAttempts;
  }

  private synchronized void drop(Follower useless) {
    if (useless != null && follower == useless) {
      replace(null);
    }
  }

  private synchronized void deltaFailed(Follower failed, Throwable cause) {
    if (follower == failed || follower == null) {
      // No attempt of its own: whoever waits has a scan tried next.
      fail(cause, 0, 0);
    }
  }

  /** Frees the snapshot too, whose memory may be what a scan has lacked. */
  private synchronized void fail(Throwable cause, long attempt, long nanos) {
    EngineException problem = EngineException.of(cause);
    if (!closed && !host.isClosed()) {
      problems.report(problem);
    }
    pace.failed(nanos);
    lastFailure = problem.getMessage();
    lastFailedAttempt = Math.max(lastFailedAttempt, attempt);
    wantsScan = false;
    replace(null);
  }
}
