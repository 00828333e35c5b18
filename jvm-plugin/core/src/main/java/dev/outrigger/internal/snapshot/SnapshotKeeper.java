package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Plan;
import dev.outrigger.internal.proto.Query;
import dev.outrigger.internal.proto.Range;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.proto.Step;
import java.util.ConcurrentModificationException;
import java.util.concurrent.TimeUnit;

/**
 * Keeps a snapshot that holds every write, on a thread of its own.
 *
 * <p>Freshness never rests on that thread: {@link #fresh} compares versions itself. The thread only
 * decides when to build. Left alone it waits for writes to pause, and backs off after failures, so
 * it takes at most about half a core. A caller of {@link #await} makes it build at once.
 */
public final class SnapshotKeeper implements AutoCloseable {
  private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long PROBE_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final long FIRST_RETRY_NANOS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long LAST_RETRY_NANOS = TimeUnit.SECONDS.toNanos(30);

  /** V().limit(0): does nothing, but fails if the engine has lost the snapshot. */
  private static final Plan PROBE =
      Plan.newBuilder()
          .setSemantics(Semantics.SEMANTICS_TINKERPOP_3_7)
          .addSteps(Step.newBuilder().setScan(Element.ELEMENT_VERTEX))
          .addSteps(Step.newBuilder().setRange(Range.newBuilder().setHigh(0)))
          .build();

  private final Host host;
  private final Engine engine;
  private final Problems problems;
  private final long memory;
  private final boolean isRemote;
  private final Thread thread = new Thread(this::keep, "outrigger-snapshots");

  private volatile Snapshot current;
  private volatile String lastFailure;
  private volatile boolean wanted;
  private volatile boolean closed;

  // Guarded by this.
  private long startedBuilds;
  private long lastFailedBuild;
  private boolean urgent;

  // The keeper thread's own.
  private long seenVersion;
  private long notBefore = System.nanoTime();
  private long buildNanos;
  private long retryNanos = FIRST_RETRY_NANOS;
  private long probedAt = System.nanoTime();

  public SnapshotKeeper(Host host, Engine engine, Settings settings, Problems problems) {
    this.host = host;
    this.engine = engine;
    this.problems = problems;
    this.memory = settings.get(Settings.MEMORY);
    this.isRemote = !settings.get(Settings.ENDPOINT).isEmpty();
    this.wanted = settings.get(Settings.MODE) != Mode.OFF;
    this.seenVersion = host.version();
    thread.setDaemon(true);
    thread.start();
  }

  /** The snapshot, if it holds every write that has returned; otherwise null. */
  public Snapshot fresh() {
    if (!wanted) {
      wanted = true;
    }
    Snapshot snapshot = current;
    return snapshot != null && snapshot.version == host.version() && host.obstacle().isEmpty()
        ? snapshot
        : null;
  }

  /** Why {@link #fresh} gives null. */
  public String whyNotFresh() {
    String failure = lastFailure;
    if (closed) {
      return "Outrigger is closed";
    }
    return host.obstacle()
        .orElse(failure != null ? failure : "a snapshot with the latest writes is being built");
  }

  /** Waits for a fresh snapshot. Null if a new attempt to build one fails, or time runs out. */
  public Snapshot await(long timeoutNanos) throws InterruptedException {
    Snapshot snapshot = fresh();
    if (snapshot != null) {
      return snapshot;
    }
    long started = System.nanoTime();
    synchronized (this) {
      long earlierBuilds = startedBuilds;
      while ((snapshot = fresh()) == null && !closed && lastFailedBuild <= earlierBuilds) {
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
    return snapshot;
  }

  /** Gives up the snapshot if a sidecar no longer holds it. */
  public void probe() {
    Snapshot snapshot = current;
    if (isRemote && snapshot != null && snapshot.retain()) {
      try (Call call =
          engine.query(
              Query.newBuilder()
                  .setSnapshot(snapshot.published.getSnapshot())
                  .setPlan(PROBE)
                  .build())) {
        call.receive(ResultBatch.parser());
      } catch (EngineException problem) {
        if (problem.failure() == Failure.FAILURE_UNAVAILABLE) {
          lost(snapshot, problem);
        }
      } finally {
        snapshot.release();
      }
    }
  }

  /** Reports that the engine, or its half of {@code snapshot}, is gone. */
  public synchronized void lost(Snapshot snapshot, EngineException problem) {
    if (current == snapshot) {
      problems.report(problem);
      lastFailure = problem.getMessage();
      replace(null);
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    replace(null);
    thread.interrupt();
  }

  private synchronized void replace(Snapshot next) {
    Snapshot previous = current;
    current = next;
    if (previous != null) {
      previous.release();
    }
    notifyAll();
  }

  private void keep() {
    try {
      while (!closed) {
        long build = awaitTurn();
        if (build > 0) {
          attempt(build);
        } else if (System.nanoTime() - probedAt > PROBE_NANOS) {
          probe();
          probedAt = System.nanoTime();
        }
      }
    } catch (InterruptedException stopped) {
      // Only close() interrupts this thread.
    } finally {
      close();
    }
  }

  /** The number of the build to start now, or 0 after a short wait. */
  private synchronized long awaitTurn() throws InterruptedException {
    long version = host.version();
    long now = System.nanoTime();
    if (version != seenVersion) {
      seenVersion = version;
      notBefore = now + Math.max(notBefore - now, Math.max(POLL_NANOS, buildNanos));
    }
    if (current != null && current.version != version) {
      replace(null);
    }
    if (urgent && fresh() == null || current == null && wanted && now - notBefore >= 0) {
      urgent = false;
      replace(null);
      return ++startedBuilds;
    }
    if (urgent) {
      urgent = false;
      notifyAll();
    }
    TimeUnit.NANOSECONDS.timedWait(this, POLL_NANOS);
    return 0;
  }

  private void attempt(long build) {
    long started = System.nanoTime();
    long version = host.version();
    try {
      Snapshot snapshot = build(version);
      buildNanos = System.nanoTime() - started;
      succeed(snapshot, build);
    } catch (RuntimeException | LinkageError | VirtualMachineError cause) {
      // A scan that raced a write proves nothing, whatever it threw.
      if (host.version() == version && !closed) {
        fail(EngineException.of(cause), build, System.nanoTime() - started);
      }
    }
  }

  private Snapshot build(long version) {
    Runnable checkStillWanted =
        () -> {
          if (host.version() != version || closed) {
            throw new ConcurrentModificationException();
          }
          host.obstacle()
              .ifPresent(
                  obstacle -> {
                    throw new EngineException(Failure.FAILURE_DECLINED, obstacle);
                  });
        };
    checkStillWanted.run();
    Call load = engine.load();
    Snapshot snapshot = null;
    try {
      SnapshotWriter writer = new SnapshotWriter(load, memory, checkStillWanted);
      host.scan(writer);
      snapshot = writer.publish(version);
      return snapshot;
    } finally {
      if (snapshot == null) {
        load.close();
      }
    }
  }

  private synchronized void succeed(Snapshot snapshot, long build) {
    String summary = "Outrigger holds {} vertices and {} edges in {} bytes, built in {} ms";
    Object[] figures = {
      snapshot.elements(Element.ELEMENT_VERTEX).size(),
      snapshot.elements(Element.ELEMENT_EDGE).size(),
      snapshot.published.getBytes(),
      TimeUnit.NANOSECONDS.toMillis(buildNanos)
    };
    if (build == 1 || lastFailure != null) {
      Problems.LOG.info(summary, figures);
    } else {
      Problems.LOG.debug(summary, figures);
    }
    problems.engineIsAvailable();
    lastFailure = null;
    retryNanos = FIRST_RETRY_NANOS;
    replace(snapshot);
    if (closed) {
      replace(null);
    }
  }

  private synchronized void fail(EngineException problem, long build, long spentNanos) {
    problems.report(problem);
    lastFailure = problem.getMessage();
    lastFailedBuild = build;
    notBefore = System.nanoTime() + Math.max(retryNanos, 10 * spentNanos);
    retryNanos = Math.min(2 * retryNanos, LAST_RETRY_NANOS);
    notifyAll();
  }
}
