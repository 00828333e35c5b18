package dev.outrigger;

import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CallStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.AbstractTraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.VerificationException;

/** Strategies such as a site writes for itself, of which Outrigger knows nothing. */
final class SiteStrategies {
  private SiteStrategies() {}

  /** Shows one tenant's vertices alone. */
  static final class Decorating
      extends AbstractTraversalStrategy<TraversalStrategy.DecorationStrategy>
      implements TraversalStrategy.DecorationStrategy {
    private static final long serialVersionUID = 1L;

    @Override
    public void apply(Traversal.Admin<?, ?> traversal) {
      keepOneTenant(traversal);
    }
  }

  /** The same, from another category. */
  static final class Optimising
      extends AbstractTraversalStrategy<TraversalStrategy.OptimizationStrategy>
      implements TraversalStrategy.OptimizationStrategy {
    private static final long serialVersionUID = 1L;

    @Override
    public void apply(Traversal.Admin<?, ?> traversal) {
      keepOneTenant(traversal);
    }
  }

  static final class ForbiddingCalls
      extends AbstractTraversalStrategy<TraversalStrategy.VerificationStrategy>
      implements TraversalStrategy.VerificationStrategy {
    private static final long serialVersionUID = 1L;

    @Override
    public void apply(Traversal.Admin<?, ?> traversal) {
      for (Step<?, ?> step : traversal.getSteps()) {
        if (step.getClass().getSimpleName().startsWith(CallStep.class.getSimpleName())) {
          throw new VerificationException("call() is forbidden", traversal);
        }
      }
    }
  }

  private static void keepOneTenant(Traversal.Admin<?, ?> traversal) {
    for (int at = traversal.getSteps().size() - 1; at >= 0; at--) {
      Step<?, ?> step = traversal.getSteps().get(at);
      boolean givesVertices =
          step instanceof GraphStep
              || step instanceof VertexStep && ((VertexStep<?>) step).returnsVertex();
      if (givesVertices) {
        HasContainer tenant = new HasContainer("city", P.eq("Oslo"));
        traversal.addStep(at + 1, new HasStep<>(traversal, tenant));
      }
    }
  }
}
