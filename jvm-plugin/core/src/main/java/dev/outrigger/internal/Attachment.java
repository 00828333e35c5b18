package dev.outrigger.internal;

import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.dispatch.Pages;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.SnapshotKeeper;
import dev.outrigger.internal.status.Advice;
import dev.outrigger.internal.status.Status;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicBoolean;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.commons.configuration2.Configuration;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalInterruptedException;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Everything that Outrigger holds for one graph. */
public final class Attachment implements AutoCloseable {
  public final Settings settings;
  public final Problems problems = new Problems();
  public final Status status;
  public final Advice advice = new Advice();

  /** Why nothing will ever be accelerated; when this is null, the four fields after it are not. */
  public final String failure;

  public final Host host;
  public final Engine engine;
  public final SnapshotKeeper snapshots;
  public final Pages pages;

  private final AtomicBoolean closed = new AtomicBoolean();

  /** {@code refusal} is null, or why not to try. Any failure leaves the host to answer. */
  private Attachment(Host.Provider provider, Graph database, Settings settings, String refusal) {
    this.settings = settings;
    Host opened = null;
    Engine connected = null;
    String cause = null;
    try {
      if (refusal != null) {
        throw new EngineException(Failure.FAILURE_UNAVAILABLE, refusal);
      }
      connected = new Engine(settings);
      opened = provider.open(database);
    } catch (RuntimeException | LinkageError failed) {
      EngineException problem = EngineException.of(failed);
      problems.report(problem);
      cause = problem.getMessage();
      if (connected != null) {
        connected.close();
      }
    }
    this.failure = cause;
    this.host = opened;
    this.engine = cause == null ? connected : null;
    this.snapshots =
        cause == null ? new SnapshotKeeper(host, engine, settings, problems, this::close) : null;
    this.pages = cause == null ? new Pages(host) : null;
    this.status = new Status(settings, snapshots, cause);
  }

  /** Starts to follow {@code database}. A failure is logged, and leaves the host to answer. */
  public static Attachment open(Host.Provider provider, Graph database, Settings settings) {
    Attachment attachment = new Attachment(provider, database, settings, null);
    String className = database.getClass().getSimpleName();
    attachment.status.register(configurationOf(database).getString("graph.graphname", className));
    if (attachment.failure == null) {
      attachment.snapshots.start();
    }
    return attachment;
  }

  /** An attachment that accelerates nothing, and gives {@code reason} for it. */
  public static Attachment refused(Settings settings, String reason) {
    return new Attachment(null, null, settings, reason);
  }

  /** Empty for a graph that has none. */
  public static Configuration configurationOf(Graph graph) {
    try {
      return Objects.requireNonNullElseGet(graph.configuration(), BaseConfiguration::new);
    } catch (UnsupportedOperationException | IllegalStateException none) {
      return new BaseConfiguration();
    }
  }

  /**
   * A snapshot to plan on, or null. It may lack the latest writes, unless the mode is {@code
   * require}, which waits for one that has them all.
   */
  public Snapshot snapshotFor(Settings traversal) {
    if (failure != null) {
      return null;
    }
    return traversal.get(Settings.MODE) == Mode.REQUIRE ? await(false) : snapshots.current();
  }

  /**
   * A snapshot with every write to {@code reads}, or null. Only {@code require} waits for a scan,
   * and only {@code auto} gives way to a host that would take just {@code hostNanos}.
   */
  public Snapshot snapshotFor(Settings traversal, ReadSet reads, double hostNanos) {
    Mode mode = traversal.get(Settings.MODE);
    if (mode == Mode.REQUIRE) {
      return await(false);
    }
    try {
      long maxNanos = traversal.get(Settings.MAX_WAIT).toNanos();
      return snapshots.catchUp(reads, mode.isThrifty() ? (long) hostNanos : maxNanos, maxNanos);
    } catch (InterruptedException interrupted) {
      throw new TraversalInterruptedException();
    }
  }

  /** Waits for a snapshot that a new scan has made; null if there can be none. */
  public Snapshot rescanned() {
    return await(true);
  }

  public String whyNoSnapshot() {
    return failure != null ? failure : snapshots.whyNotFresh();
  }

  public boolean isClosed() {
    return closed.get();
  }

  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      status.unregister();
      if (failure == null) {
        snapshots.close();
        engine.close();
        host.close();
      }
    }
  }

  private Snapshot await(boolean scanned) {
    try {
      return snapshots.await(Long.MAX_VALUE, scanned);
    } catch (InterruptedException interrupted) {
      throw new TraversalInterruptedException();
    }
  }
}
