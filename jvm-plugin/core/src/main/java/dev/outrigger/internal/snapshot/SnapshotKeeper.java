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
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/**
 * Keeps a snapshot that holds every write, on a thread of its own.
 *
 * <p>Freshness never rests on that thread: {@link #fresh} compares versions itself. The thread only
 * decides when to build, by the {@link Pace}. A caller of {@link #await} makes it build at once.
 *
 * <p>The keeper holds one reference to the current snapshot, and releases it when that is replaced.
 * After a failure it holds none, so the next attempt is a full scan.
 */
public final class SnapshotKeeper implements AutoCloseable {
  private final Host host;
  private final Engine engine;
  private final Problems problems;
  private final Freshness freshness;
  private final SnapshotBuilder builder;
  private final Pace pace = new Pace(System::nanoTime);
  private final boolean isRemote;

  /** Whether a sidecar's clients may query the snapshot. */
  private final boolean isServedToClients;

  private final Runnable onHostClosed;

  /** The latest snapshot, fresh or not. */
  private volatile Snapshot current;

  private volatile String lastFailure;

  /** Whether to build in the background at all. Once true, it stays so. */
  private volatile boolean wanted;

  private volatile boolean closed;

  // Guarded by this. Builds are numbered so that await() ignores the failure of an earlier one.
  private long startedBuilds;
  private long lastFailedBuild;
  private boolean urgent;
  private boolean wantsScan;

  public SnapshotKeeper(
      Host host, Engine engine, Settings settings, Problems problems, Runnable onHostClosed) {
    this.host = host;
    this.engine = engine;
    this.problems = problems;
    this.onHostClosed = onHostClosed;
    this.freshness = new Freshness(host, settings);
    this.builder = new SnapshotBuilder(host, engine, settings);
    this.isRemote = !settings.get(Settings.ENDPOINT).isEmpty();
    this.isServedToClients = isRemote && !settings.get(Settings.GRAPH).isEmpty();
    this.wanted = isServedToClients || settings.get(Settings.MODE) != Mode.OFF;
  }

  /** Starts the thread, which ends when this or the host is closed. */
  public void start() {
    Thread thread = new Thread(this::run, "outrigger-snapshots");
    thread.setDaemon(true);
    thread.start();
  }

  /** The snapshot, if it holds every write that has returned; otherwise null. */
  public Snapshot fresh() {
    want();
    return freshness.obstacle().isEmpty() ? covering(host.version()) : null;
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

  /** Whether no write that the host can see has followed {@code snapshot}. Cheap. */
  public boolean isUpToDate(Snapshot snapshot) {
    return snapshot.version == host.version();
  }

  /** The latest snapshot, fresh or not; null if there is none. */
  public Snapshot latest() {
    return current;
  }

  /** Why {@link #fresh} gives null. */
  public String whyNotFresh() {
    String failure = lastFailure;
    if (closed) {
      return "Outrigger is closed";
    }
    return freshness
        .obstacle()
        .orElse(failure != null ? failure : "a snapshot with the latest writes is being built");
  }

  /**
   * Waits for a snapshot with every write that had returned before the call. Null if a new attempt
   * to build one fails, or time runs out. With {@code scanned}, deltas will not do.
   */
  public Snapshot await(long timeoutNanos, boolean scanned) throws InterruptedException {
    Snapshot snapshot = scanned ? null : fresh();
    if (snapshot != null) {
      return snapshot;
    }
    long started = System.nanoTime();
    long version = host.version();
    synchronized (this) {
      long earlierBuilds = startedBuilds;
      wanted = true;
      wantsScan |= scanned;
      while (!closed && lastFailedBuild <= earlierBuilds) {
        snapshot = covering(version);
        if (snapshot != null
            && (!scanned || snapshot.scannedAt - started > 0)
            && freshness.obstacle().isEmpty()) {
          return snapshot;
        }
        long remaining = timeoutNanos - (System.nanoTime() - started);
        if (remaining <= 0) {
          break;
        }
        if (!urgent) {
          urgent = true;
          notifyAll();
        }
        TimeUnit.NANOSECONDS.timedWait(this, remaining);
      }
    }
    return null;
  }

  /** Gives up the snapshot if a sidecar no longer holds it. */
  public void probe() {
    Snapshot snapshot = current;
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
    if (current != null && current.contents == snapshot.contents) {
      problems.report(problem);
      lastFailure = problem.getMessage();
      replace(null);
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    builder.stop();
    replace(null);
  }

  private Snapshot covering(long version) {
    Snapshot snapshot = current;
    return freshness.covers(snapshot, version) ? snapshot : null;
  }

  private synchronized void replace(Snapshot next) {
    Snapshot previous = current;
    current = next;
    if (previous != null) {
      previous.release();
    }
    notifyAll();
  }

  private void run() {
    try {
      while (!closed && !host.isClosed()) {
        tick();
      }
    } catch (InterruptedException stopped) {
      // Nothing here interrupts this thread, so whatever did wants it gone.
    } finally {
      onHostClosed.run();
    }
  }

  /** Builds if that is due, and otherwise waits a little. */
  private void tick() throws InterruptedException {
    boolean isUrgent;
    boolean scans;
    long build;
    synchronized (this) {
      if (!urgent) {
        TimeUnit.NANOSECONDS.timedWait(this, Pace.TICK_NANOS);
      }
      isUrgent = urgent;
      scans = wantsScan;
      urgent = false;
      wantsScan = false;
      build = ++startedBuilds;
    }
    long started = System.nanoTime();
    try {
      if (pace.isProbeDue()) {
        probe();
      }
      Snapshot base = current;
      boolean isQuiet = pace.isQuiet(host.changes().activity());
      boolean isBehind = base == null || !base.isExact || base.version != host.version();
      scans |= base != null && isScanDue(base, isBehind);
      boolean mayCatchUp = isQuiet || base == null && pace.isFirst();
      boolean isDue = wanted && pace.mayBuild() && (scans || isBehind && mayCatchUp);
      if (!closed && (isUrgent || isDue)) {
        build(scans ? null : base, started);
      }
    } catch (CancellationException overtaken) {
      pace.abandoned(System.nanoTime() - started);
      pause();
    } catch (RuntimeException | LinkageError | VirtualMachineError cause) {
      pace.failed(System.nanoTime() - started);
      fail(EngineException.of(cause), build);
    }
  }

  /** Whether {@code base} is about to pass the bound on staleness, or is worth compacting. */
  private boolean isScanDue(Snapshot base, boolean isBehind) {
    return freshness.expiresWithin(base, pace.refreshLeadNanos())
        || !isBehind && pace.isCompactionDue(base.churn, base.contents.size(), base.isDoubted());
  }

  /** Builds and installs the next snapshot: by a delta to {@code base}, or by a scan if null. */
  private void build(Snapshot base, long started) throws InterruptedException {
    Optional<String> obstacle = freshness.obstacle();
    if (obstacle.isPresent()) {
      throw new EngineException(Failure.FAILURE_DECLINED, obstacle.get());
    }
    // A scan drains the log, so a snapshot that is behind could never catch up after it.
    if (base == null && covering(host.version()) == null) {
      replace(null);
    }
    Snapshot next = builder.next(base, () -> replace(null));
    pace.built(next.scannedAt == next.updatedAt, System.nanoTime() - started);
    if (freshness.isTooOldAlready(next)) {
      next.release();
      throw new EngineException(
          Failure.FAILURE_DECLINED, "scanning the graph takes longer than outrigger.maxStaleness");
    }
    succeed(next, System.nanoTime() - started);
    if (!next.isExact) {
      pause();
    } else if (isServedToClients) {
      next.contents.show();
    }
  }

  /** Lets the write that spoiled an attempt finish, and wakes those who wait for the next. */
  private void pause() throws InterruptedException {
    Thread.sleep(1);
    synchronized (this) {
      notifyAll();
    }
  }

  private synchronized void succeed(Snapshot snapshot, long nanos) {
    String summary = "Outrigger holds {} vertices and {} edges in {} bytes, after {} ms";
    Object[] figures = {
      snapshot.elements(Element.ELEMENT_VERTEX).size(),
      snapshot.elements(Element.ELEMENT_EDGE).size(),
      snapshot.published.getBytes(),
      TimeUnit.NANOSECONDS.toMillis(nanos)
    };
    if (snapshot.number == 1 && current == null || lastFailure != null) {
      Problems.LOG.info(summary, figures);
    } else {
      Problems.LOG.debug(summary, figures);
    }
    problems.engineIsAvailable();
    lastFailure = null;
    replace(snapshot);
    if (closed) {
      replace(null);
    }
  }

  /** The changes that the attempt drained are lost, so the next must scan. */
  private synchronized void fail(EngineException problem, long build) {
    if (!closed && !host.isClosed()) {
      problems.report(problem);
    }
    lastFailure = problem.getMessage();
    lastFailedBuild = build;
    replace(null);
  }
}
