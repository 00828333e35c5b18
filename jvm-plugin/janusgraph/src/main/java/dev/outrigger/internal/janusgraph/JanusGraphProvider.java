package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.Host;
import java.util.List;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** The adapter for JanusGraph. */
public final class JanusGraphProvider implements Host.Provider {
  /** The graph comes first: it registers the strategies of both. */
  private static final List<String> CLASSES =
      List.of(
          "org.janusgraph.graphdb.database.StandardJanusGraph",
          "org.janusgraph.graphdb.transaction.StandardJanusGraphTx");

  @Override
  public List<String> graphClasses() {
    return CLASSES;
  }

  @Override
  public String artifact() {
    return "org.janusgraph/janusgraph-core";
  }

  @Override
  public Graph database(Graph graph) {
    return JanusGraphHost.database(graph);
  }

  @Override
  public boolean isWorthAttaching(Graph database, boolean insist) {
    return JanusGraphHost.holdsUserData(database);
  }

  @Override
  public Host open(Graph database) {
    return JanusGraphHost.open(database);
  }

  @Override
  public Set<Class<? extends ProviderOptimizationStrategy>> strategies() {
    return JanusGraphSteps.STRATEGIES;
  }
}
