package dev.outrigger.internal.translate;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.snapshot.Snapshot;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Mutating;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;

/** Knows the commonest small traversals at a glance, so that they pay for no translation. */
public final class Triage {
  private Triage() {}

  /** Whether the host would finish before a dispatch could. The snapshot need not be fresh. */
  public static boolean isSmall(
      Traversal.Admin<?, ?> traversal, Host host, Snapshot snapshot, Settings settings) {
    Step<?, ?> first = traversal.getStartStep();
    if (!(first instanceof GraphStep)) {
      return false;
    }
    boolean hops = false;
    for (Step<?, ?> step = first.getNextStep();
        !(step instanceof EmptyStep);
        step = step.getNextStep()) {
      if (step instanceof GraphStep || step instanceof Mutating || hasChildSteps(step)) {
        return false;
      }
      hops |= step instanceof VertexStep;
    }
    GraphStep<?, ?> start = (GraphStep<?, ?>) first;
    double most = Division.crossing(settings) / host.traverserCost();
    int ids = start.getIds() == null ? 0 : start.getIds().length;
    if (ids > 0 && !hops) {
      return ids * traversal.getSteps().size() < most;
    }
    Estimate estimate = Starts.of(start, host, snapshot);
    for (Step<?, ?> step = first.getNextStep();
        !(step instanceof EmptyStep);
        step = step.getNextStep()) {
      if (step instanceof VertexStep) {
        VertexStep<?> hop = (VertexStep<?>) step;
        estimate = estimate.hopped(snapshot.degrees, hop.getDirection(), hop.getEdgeLabels());
      } else {
        estimate = estimate.visited(1);
      }
    }
    int scanned = snapshot.elements(Shape.of(start).element()).size();
    return estimate.work < most && (estimate.work + scanned < most || host.isLookup(start));
  }

  private static boolean hasChildSteps(Step<?, ?> step) {
    return step instanceof TraversalParent
        && !Steps.children(step).stream().allMatch(AbstractLambdaTraversal.class::isInstance);
  }
}
