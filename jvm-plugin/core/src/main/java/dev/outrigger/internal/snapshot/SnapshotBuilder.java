package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.VectorIndex;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Makes the next snapshot, by a delta or by a full scan. Used by one thread.
 *
 * <p>Neither stops the host's writers. A write that overlaps the reading is in the change log too,
 * so the snapshot that it spoils is marked inexact, and the next delta mends it.
 */
final class SnapshotBuilder {
  /**
   * Up to this many changes are always a delta; more, only if they are a small part of the graph.
   */
  private static final int FEW_CHANGES = 10_000;

  /** A build is abandoned when a collection leaves the heap fuller than this. */
  private static final double FULL_HEAP = 0.9;

  private final Host host;
  private final Engine engine;
  private final Settings settings;

  /** What the next scan is to hold as vectors. Any thread may change it. */
  final Map<String, Optional<VectorIndex>> embeddings;

  /** The call of the build in progress, for {@link #stop} to close. */
  private volatile Call openLoad;

  private volatile boolean isStopped;
  private long built;

  SnapshotBuilder(Host host, Engine engine, Settings settings) {
    this.host = host;
    this.engine = engine;
    this.settings = settings;
    this.embeddings = new ConcurrentHashMap<>(settings.get(Settings.HELD_EMBEDDINGS));
  }

  /**
   * Drains the host's change log, and builds the snapshot that follows. {@code base} is null to
   * force a scan; {@code beforeScan} runs if the base turns out to be useless.
   *
   * @throws CancellationException if writes, or {@link #stop}, made the work pointless
   */
  Snapshot next(Snapshot base, Runnable beforeScan) {
    long started = System.nanoTime();
    long version = host.version();
    boolean wasQuiet = !host.isCommitting();
    ChangeLog.Changes changes = host.changes().drain();
    boolean isDelta = base != null && suitsDelta(changes, base);
    if (isDelta && changes.size() == 0 && base.retain()) {
      // The version rose though no element changed, so the same contents serve.
      return new Snapshot(
          base.number,
          base.contents,
          version,
          wasQuiet && host.version() == version,
          base.scannedAt,
          started,
          base.churn);
    }
    if (!isDelta && base != null) {
      beforeScan.run();
    }
    Call call = engine.load();
    openLoad = call;
    boolean isPublished = false;
    try {
      if (isDelta && !changes.onlyKeys.isEmpty()) {
        ValueDelta values = new ValueDelta(call, base.contents);
        Contents contents = values.publish(host, changes);
        isPublished = true;
        boolean isExact = wasQuiet && host.version() == version;
        return new Snapshot(
            ++built, contents, version, isExact, base.scannedAt, started, base.churn + 1);
      }
      SnapshotWriter writer =
          isDelta
              ? new SnapshotWriter(call, base.contents, changes, this::checkStillWanted)
              : new SnapshotWriter(
                  call,
                  settings.get(Settings.MEMORY),
                  new Coverage(settings, embeddings),
                  this::checkStillWanted);
      if (isDelta) {
        host.read(changes, writer);
      } else {
        host.scan(writer);
      }
      boolean isExact = wasQuiet && host.version() == version;
      writer.settleSuspectEdges(isExact, host.changes());
      Contents contents = writer.publish();
      isPublished = true;
      return new Snapshot(
          ++built,
          contents,
          version,
          isExact,
          isDelta ? base.scannedAt : started,
          started,
          isDelta ? base.churn + changes.size() : 0);
    } catch (RuntimeException failure) {
      // A failure of the engine is reported. Any other may come from a race with a writer, or
      // from a change that no delta can express, so the build is tried again.
      boolean isEngineFailure =
          failure instanceof EngineException
              && ((EngineException) failure).failure() != Failure.FAILURE_DECLINED;
      boolean raced = !wasQuiet || host.version() != version;
      if (isStopped || !isEngineFailure && (raced || isDelta)) {
        requeue(changes, isDelta && raced);
        throw new CancellationException();
      }
      throw failure;
    } finally {
      openLoad = null;
      if (!isPublished) {
        call.close();
      }
    }
  }

  private static boolean suitsDelta(ChangeLog.Changes changes, Snapshot base) {
    boolean isSmall = changes.size() <= Math.max(FEW_CHANGES, base.contents.size() / 4);
    return !changes.isEverything && (isSmall || !changes.onlyKeys.isEmpty());
  }

  /** Ends the build in progress soon. Not by an interrupt, which would break a BerkeleyJE store. */
  void stop() {
    isStopped = true;
    Call open = openLoad;
    if (open != null) {
      open.close();
    }
  }

  /** Makes the next attempt repeat this delta, or scan everything. */
  private void requeue(ChangeLog.Changes changes, boolean repeat) {
    if (repeat) {
      changes.writtenVertices.forEach(host.changes()::vertex);
      changes.edges.forEach(host.changes()::edge);
    } else {
      host.changes().everything();
    }
  }

  /** Throws if the build has become pointless, or is about to exhaust the Java heap. */
  private void checkStillWanted() {
    if (isStopped || host.changes().isEverything() || host.obstacle().isPresent()) {
      throw new CancellationException();
    }
    for (MemoryPoolMXBean pool : ManagementFactory.getMemoryPoolMXBeans()) {
      // Only the pools of long-lived objects support a threshold.
      MemoryUsage collected =
          pool.getType() == MemoryType.HEAP && pool.isUsageThresholdSupported()
              ? pool.getCollectionUsage()
              : null;
      if (collected != null
          && collected.getMax() > 0
          && collected.getUsed() > FULL_HEAP * collected.getMax()) {
        throw new EngineException(
            Failure.FAILURE_OUT_OF_MEMORY,
            "the Java heap is too full to hold the snapshot's map of elements");
      }
    }
  }
}
