package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.VectorIndex;
import java.lang.management.ManagementFactory;
import java.lang.management.MemoryPoolMXBean;
import java.lang.management.MemoryType;
import java.lang.management.MemoryUsage;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;

/** Uploads snapshots: the first from a scan, and the others as deltas. Thread-safe. */
final class SnapshotBuilder {
  /** A scan is abandoned when a collection leaves the heap fuller than this. */
  private static final double FULL_HEAP = 0.9;

  /** What the next scan is to hold as vectors. Any thread may change it. */
  final Map<String, Optional<VectorIndex>> embeddings;

  private final Host host;
  private final Engine engine;
  private final Settings settings;

  /** Whether a sidecar's clients may query the snapshots. */
  final boolean isServedToClients;

  /** The uploads in progress, for {@link #stop} to close. */
  private final Set<Call> openLoads = ConcurrentHashMap.newKeySet();

  private final AtomicLong built = new AtomicLong();

  SnapshotBuilder(Host host, Engine engine, Settings settings) {
    this.host = host;
    this.engine = engine;
    this.settings = settings;
    this.embeddings = new ConcurrentHashMap<>(settings.get(Settings.HELD_EMBEDDINGS));
    this.isServedToClients =
        !settings.get(Settings.ENDPOINT).isEmpty() && !settings.get(Settings.GRAPH).isEmpty();
  }

  /** Any other failure may come from a race with a writer, or from a change that no delta fits. */
  static boolean isEngineFailure(Throwable failure) {
    return failure instanceof Error
        || failure instanceof EngineException
            && ((EngineException) failure).failure() != Failure.FAILURE_DECLINED;
  }

  /** Uploads the whole graph. {@code read} has the host write it. */
  Contents scan(Replay replay, Consumer<SnapshotWriter> read) {
    Runnable checkStillWanted =
        () -> {
          replay.checkNotLost();
          checkHostAndHeap();
        };
    return upload(
        load -> {
          Coverage coverage = new Coverage(settings, embeddings);
          SnapshotWriter writer =
              new SnapshotWriter(load, settings.get(Settings.MEMORY), coverage, checkStillWanted);
          read.accept(writer);
          return writer.publish();
        });
  }

  /** The snapshot of a scan, which is exact if nothing is pending. It takes over the contents. */
  Snapshot first(Contents scanned, Replay replay, long scannedAt) {
    Snapshot asScanned =
        new Snapshot(built.incrementAndGet(), scanned, replay.version(), scannedAt);
    try {
      if (replay.pending().isEmpty()) {
        show(scanned);
      }
      return delta(asScanned, replay, scannedAt);
    } finally {
      asScanned.release();
    }
  }

  /** Applies the pending writes, which must all be known. If that fails, they stay pending. */
  Snapshot delta(Snapshot base, Replay replay, long updatedAt) {
    if (!base.retain()) {
      throw new CancellationException();
    } else if (replay.pending().isEmpty()) {
      return base.next(base.number, base.contents, replay.version(), updatedAt);
    }
    try {
      Contents contents =
          upload(
              load -> {
                SnapshotWriter writer =
                    new SnapshotWriter(load, base.contents, replay.pending(), replay::checkNotLost);
                replay.pending().vertices.values().forEach(write -> write.writeTo(writer));
                replay.pending().edges.values().forEach(write -> write.writeTo(writer));
                writer.markSuspectsDamaged();
                return show(writer.publish());
              });
      replay.applied();
      return base.next(built.incrementAndGet(), contents, replay.version(), updatedAt);
    } finally {
      base.release();
    }
  }

  /** Ends the uploads soon. Not by an interrupt, which would break a BerkeleyJE store. */
  void stop() {
    openLoads.forEach(Call::close);
  }

  private Contents upload(Function<Call, Contents> write) {
    Call load = engine.load();
    openLoads.add(load);
    Contents contents = null;
    try {
      contents = write.apply(load);
      return contents;
    } finally {
      openLoads.remove(load);
      if (contents == null) {
        load.close();
      }
    }
  }

  private Contents show(Contents exact) {
    if (isServedToClients) {
      exact.show();
    }
    return exact;
  }

  /** Throws if a scan has become pointless, or is about to exhaust the Java heap. */
  private void checkHostAndHeap() {
    if (host.obstacle().isPresent()) {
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
