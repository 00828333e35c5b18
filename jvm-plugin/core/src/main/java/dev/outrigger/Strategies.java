package dev.outrigger;

import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.computer.traversal.strategy.decoration.VertexProgramStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.OptionsStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.ComputerVerificationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.StandardVerificationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/** What the other strategies of a traversal mean for Outrigger. */
final class Strategies {
  /** TinkerPop's decorations that hide nothing. */
  private static final Set<String> HARMLESS_DECORATIONS =
      Set.of(
          "ConnectiveStrategy",
          "ElementIdStrategy",
          "EventStrategy",
          "HaltedTraverserStrategy",
          "OptionsStrategy",
          "RequirementsStrategy",
          "SackStrategy",
          "SeedStrategy",
          "SideEffectStrategy");

  private Strategies() {}

  /** What {@code g.with(key, value)} has set. */
  static Map<String, Object> options(Traversal.Admin<?, ?> traversal) {
    return traversal
        .getStrategies()
        .getStrategy(OptionsStrategy.class)
        .map(OptionsStrategy::getOptions)
        .orElse(Map.of());
  }

  static boolean isTinkerPops(TraversalStrategy<?> strategy) {
    return strategy.getClass().getName().startsWith("org.apache.tinkerpop.");
  }

  static boolean isOutriggers(TraversalStrategy<?> strategy) {
    return strategy instanceof ServiceStrategy || strategy instanceof OutriggerStrategy;
  }

  /**
   * The class of a strategy that may hide part of the graph. A site's own can do so from any
   * category that changes steps, so it counts unless its name is among {@code declaredHarmless}.
   */
  static Optional<String> hiding(Traversal.Admin<?, ?> root, Set<String> declaredHarmless) {
    for (TraversalStrategy<?> strategy : root.getStrategies()) {
      String name = strategy.getClass().getName();
      if (!isHarmless(strategy, root) && !declaredHarmless.contains(name)) {
        return Optional.of(name);
      }
    }
    return Optional.empty();
  }

  /** The user's verifications come last, and would not see the steps that Outrigger replaces. */
  static void verifyEarly(Traversal.Admin<?, ?> root) {
    for (TraversalStrategy<?> strategy : root.getStrategies()) {
      boolean isBuiltIn =
          strategy instanceof StandardVerificationStrategy
              || strategy instanceof ComputerVerificationStrategy;
      if (strategy instanceof TraversalStrategy.VerificationStrategy && !isBuiltIn) {
        TraversalHelper.applyTraversalRecursively(strategy::apply, root);
      }
    }
  }

  private static boolean isHarmless(TraversalStrategy<?> strategy, Traversal.Admin<?, ?> root) {
    if (isOutriggers(strategy) || strategy instanceof TraversalStrategy.VerificationStrategy) {
      return true;
    }
    if (strategy instanceof VertexProgramStrategy) {
      return VertexProgramStrategy.getComputer(root.getStrategies())
          .filter(computer -> computer.getVertices() == null && computer.getEdges() == null)
          .isPresent();
    }
    if (strategy instanceof TraversalStrategy.DecorationStrategy) {
      return isTinkerPops(strategy)
          && HARMLESS_DECORATIONS.contains(strategy.getClass().getSimpleName());
    }
    return isTinkerPops(strategy) || strategy.getClass().getName().startsWith("org.janusgraph.");
  }
}
