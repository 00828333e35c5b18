package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.Host;
import java.util.List;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** The adapter for TinkerGraph and TinkerTransactionGraph. */
public final class TinkerGraphProvider implements Host.Provider {
  private static final String PACKAGE = "org.apache.tinkerpop.gremlin.tinkergraph.structure.";
  private static final List<String> CLASSES =
      List.of(PACKAGE + "TinkerGraph", PACKAGE + "TinkerTransactionGraph");

  @Override
  public List<String> graphClasses() {
    return CLASSES;
  }

  @Override
  public String artifact() {
    return "org.apache.tinkerpop/tinkergraph-gremlin";
  }

  @Override
  public boolean isWorthAttaching(Graph database, boolean insist) {
    return insist || TinkerHost.isLarge(database);
  }

  @Override
  public Host open(Graph database) {
    return TinkerHost.open(database);
  }

  @Override
  public Set<Class<? extends ProviderOptimizationStrategy>> strategies() {
    return TinkerHost.STRATEGIES;
  }
}
