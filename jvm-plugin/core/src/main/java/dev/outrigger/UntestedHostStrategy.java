package dev.outrigger;

import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategies;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.AbstractTraversalStrategy;

/**
 * Takes the place of Outrigger's strategies on a host that it was not tested with. It reads no step
 * and changes none, and only keeps the promise of {@code require}.
 */
final class UntestedHostStrategy
    extends AbstractTraversalStrategy<TraversalStrategy.FinalizationStrategy>
    implements TraversalStrategy.FinalizationStrategy {
  private static final long serialVersionUID = 1L;

  private final boolean isRequired;
  private final String objection;

  private UntestedHostStrategy(Settings settings, String objection) {
    this.isRequired = settings.get(Settings.MODE) == Mode.REQUIRE;
    this.objection = objection;
  }

  /** A copy of a host's strategies, with this one. */
  static TraversalStrategies addTo(TraversalStrategies own, Settings settings, String objection) {
    return own.clone().addStrategies(new UntestedHostStrategy(settings, objection));
  }

  @Override
  public void apply(Traversal.Admin<?, ?> traversal) {
    Object mode = Strategies.options(traversal).get("outrigger.mode");
    if (mode == null ? isRequired : Mode.REQUIRE.name().equalsIgnoreCase(mode.toString())) {
      throw new OutriggerException(
          "outrigger.mode is require, but every traversal stays on the host: " + objection);
    }
  }
}
