package dev.outrigger.internal;

import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.SnapshotKeeper;
import dev.outrigger.internal.translate.Line;
import java.util.Objects;
import java.util.Optional;
import java.util.ServiceLoader;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.commons.configuration2.Configuration;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalInterruptedException;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Everything that Outrigger holds for one graph. */
public final class Attachment implements AutoCloseable {
  public final Settings settings;
  public final Problems problems = new Problems();

  /** Why nothing will ever be accelerated; when this is null, the three fields after it are not. */
  public final String failure;

  public final Host host;
  public final Engine engine;
  public final SnapshotKeeper snapshots;

  /**
   * Attaches to {@code graph}. Only a kind of graph that has no adapter is an error; any other
   * failure is logged, and leaves the host to answer.
   */
  public Attachment(Graph graph, Settings settings) {
    this.settings = settings;
    Host opened = null;
    Engine connected = null;
    String cause = null;
    try {
      if (!Line.isOnClassPath()) {
        throw new EngineException(
            Failure.FAILURE_UNAVAILABLE, "this jar is for TinkerPop " + Line.NAME);
      }
      opened = open(graph);
      connected = new Engine(settings);
    } catch (EngineException | LinkageError failed) {
      EngineException problem = EngineException.of(failed);
      problems.report(problem);
      cause = problem.getMessage();
      if (opened != null) {
        opened.close();
      }
    }
    this.failure = cause;
    this.host = cause == null ? opened : null;
    this.engine = connected;
    this.snapshots = cause == null ? new SnapshotKeeper(host, engine, settings, problems) : null;
  }

  /** Empty for a graph that has none. */
  public static Configuration configurationOf(Graph graph) {
    try {
      return Objects.requireNonNullElseGet(graph.configuration(), BaseConfiguration::new);
    } catch (UnsupportedOperationException | IllegalStateException none) {
      return new BaseConfiguration();
    }
  }

  private static Host open(Graph graph) {
    for (Host.Provider provider :
        ServiceLoader.load(Host.Provider.class, Host.class.getClassLoader())) {
      Optional<Host> host = provider.open(graph);
      if (host.isPresent()) {
        return host.get();
      }
    }
    throw new IllegalArgumentException(
        "Outrigger supports TinkerGraph, not " + graph.getClass().getName());
  }

  /** A snapshot with every write, or null. Only {@code require} waits for one. */
  public Snapshot snapshotFor(Settings traversal) {
    if (failure != null) {
      return null;
    }
    try {
      return traversal.get(Settings.MODE) == Mode.REQUIRE
          ? snapshots.await(Long.MAX_VALUE)
          : snapshots.fresh();
    } catch (InterruptedException interrupted) {
      throw new TraversalInterruptedException();
    }
  }

  public String whyNoSnapshot() {
    return failure != null ? failure : snapshots.whyNotFresh();
  }

  @Override
  public void close() {
    if (failure == null) {
      snapshots.close();
      engine.close();
      host.close();
    }
  }
}
