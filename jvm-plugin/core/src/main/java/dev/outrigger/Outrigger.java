package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.Attachments;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.TestedVersions;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.commons.configuration2.Configuration;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategies;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;

/**
 * Accelerates the traversals of one open graph. Safe for use by many threads.
 *
 * <pre>{@code
 * try (Outrigger outrigger = Outrigger.attach(graph)) {
 *   outrigger.awaitSnapshot(); // optional: the host answers until then
 *   GraphTraversalSource g = outrigger.traversal();
 *   g.V().out().out().count().next();
 * }
 * }</pre>
 */
public final class Outrigger implements AutoCloseable {
  final Attachment attachment;

  private final Graph graph;
  private final Host.Provider provider;

  /** Null unless the host is of a version that this jar was not tested with. */
  private final String objection;

  private Outrigger(Graph graph, Settings settings) {
    this.graph = graph;
    this.provider =
        Host.Provider.of(graph.getClass())
            .orElseThrow(
                () ->
                    new IllegalArgumentException(
                        "this jar of Outrigger has no adapter for " + graph.getClass().getName()));
    this.objection = TestedVersions.objection(provider).orElse(null);
    this.attachment =
        objection == null
            ? Attachment.open(provider, provider.database(graph), settings)
            : Attachment.refused(settings, objection);
  }

  /** As {@link #attach(Graph, Configuration)}, with the graph's own settings alone. */
  public static Outrigger attach(Graph graph) {
    return attach(graph, new BaseConfiguration());
  }

  /**
   * Starts to watch {@code graph} for writes, and to build its snapshot in the background. If the
   * engine cannot start, or this jar was not tested with the host's version, the cause is logged
   * and the host answers every traversal.
   *
   * @param configuration {@code outrigger.*} keys, which override those in the graph's own
   * @throws IllegalArgumentException if a setting is wrong, or the kind of graph is not supported
   */
  public static Outrigger attach(Graph graph, Configuration configuration) {
    return new Outrigger(graph, Settings.of(Attachment.configurationOf(graph), configuration));
  }

  /** A source like {@code graph.traversal()}, whose traversals are accelerated. */
  public GraphTraversalSource traversal() {
    return traversal(graph);
  }

  /**
   * As {@link #traversal()}, within a transaction that is itself a graph, such as one from
   * JanusGraph's {@code newTransaction()}.
   *
   * @throws IllegalArgumentException if it is not a transaction of the attached graph
   */
  public GraphTraversalSource traversal(Graph transaction) {
    TraversalStrategies own = TraversalStrategies.GlobalCache.getStrategies(transaction.getClass());
    if (objection != null) {
      return new GraphTraversalSource(
          transaction, UntestedHostStrategy.addTo(own, attachment.settings, objection));
    }
    if (provider.database(transaction) != provider.database(graph)) {
      throw new IllegalArgumentException(transaction + " is not a transaction of " + graph);
    }
    Attachments only =
        (traversed, isAskedFor) ->
            provider.database(traversed) == provider.database(graph) ? attachment : null;
    return new GraphTraversalSource(transaction, OutriggerStrategy.addTo(own, provider, only));
  }

  /** As {@link #awaitSnapshot(Duration)}, with no limit on the time. */
  public boolean awaitSnapshot() {
    return awaitSnapshot(Duration.ofNanos(Long.MAX_VALUE));
  }

  /**
   * Waits until the engine holds every write made so far.
   *
   * @return false if it does not: the time ran out, the thread was interrupted (and stays so), or
   *     the snapshot could not be built (the log says why). The host answers meanwhile.
   */
  public boolean awaitSnapshot(Duration timeout) {
    if (attachment.failure != null) {
      return false;
    }
    try {
      attachment.snapshots.probe();
      return attachment.snapshots.await(TimeUnit.NANOSECONDS.convert(timeout), false) != null;
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  /**
   * Frees the snapshot and stops watching. The graph stays open, running traversals finish, and the
   * sources from {@link #traversal()} go on working, on the host.
   */
  @Override
  public void close() {
    attachment.close();
  }
}
