package dev.outrigger.internal.dispatch;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Histogram;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Starts;
import dev.outrigger.internal.translate.Steps;
import java.util.Map;
import java.util.Objects;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Mutating;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.Direction;

/** Knows the commonest small traversals at a glance, so that they are not even listed. */
public final class Triage {
  /** The share that a filter is taken to pass, where no histogram says. */
  private static final double UNKNOWN_SHARE = 0.5;

  private Triage() {}

  /** Whether the host would finish before a dispatch could. The snapshot need not be fresh. */
  public static boolean isSmall(
      Traversal.Admin<?, ?> traversal, Host host, Snapshot snapshot, Settings settings) {
    if (!(traversal.getStartStep() instanceof GraphStep)) {
      return false;
    }
    GraphStep<?, ?> start = (GraphStep<?, ?>) traversal.getStartStep();
    boolean hops = false;
    for (Step<?, ?> step = start.getNextStep();
        !(step instanceof EmptyStep);
        step = step.getNextStep()) {
      if (step instanceof GraphStep || step instanceof Mutating || hasChildSteps(step)) {
        return false;
      }
      hops |= step instanceof VertexStep;
    }
    double most = Division.dispatchCost(settings) / host.traverserCost();
    int ids = start.getIds() == null ? 0 : start.getIds().length;
    if (ids > 0 && !hops) {
      return ids * traversal.getSteps().size() < most;
    }
    double work = work(start, host, snapshot);
    return work < most
        && (work + snapshot.elements(kind(start)).size() < most || host.isLookup(start));
  }

  /** The traversers that the steps after {@code start} handle, if no filter drops any. */
  private static double work(GraphStep<?, ?> start, Host host, Snapshot snapshot) {
    Starts found = Starts.byIds(start, host, snapshot).orElse(null);
    double rows = found != null ? found.rows : rowsByFilters(start, host, snapshot);
    double work = 0;
    Direction cameBy = null;
    for (Step<?, ?> step = start.getNextStep();
        !(step instanceof EmptyStep);
        step = step.getNextStep()) {
      work += rows;
      if (step instanceof VertexStep) {
        Direction direction = ((VertexStep<?>) step).getDirection();
        boolean isKnown = cameBy == null && found != null && found.hasDegrees;
        rows = isKnown ? found.degree(direction) : rows * snapshot.degrees.mean(cameBy, direction);
        rows *= snapshot.degrees.share(((VertexStep<?>) step).getEdgeLabels());
        work += rows;
        cameBy = direction;
      }
    }
    return work;
  }

  private static double rowsByFilters(GraphStep<?, ?> start, Host host, Snapshot snapshot) {
    Map<String, Histogram> histograms = snapshot.histograms(kind(start));
    double rows = snapshot.elements(kind(start)).size();
    for (HasContainer filter : host.foldedFilters(start)) {
      boolean isEquality = filter.getKey() != null && filter.getBiPredicate() == Compare.eq;
      Histogram histogram = isEquality ? histograms.get(filter.getKey()) : null;
      rows *= histogram == null ? UNKNOWN_SHARE : share(histogram, filter.getValue());
    }
    return Math.max(1, rows);
  }

  /** One quantile that equals the value may be a rare one. Several make it frequent. */
  private static double share(Histogram histogram, Object value) {
    double repeats = -1;
    for (Boxed quantile : histogram.getQuantilesList()) {
      repeats += Objects.equals(Values.unbox(quantile), value) ? 1 : 0;
    }
    double frequent = repeats / Math.max(1, histogram.getQuantilesCount());
    return Math.max(frequent, 1 / Math.max(1, histogram.getDistinct())) * histogram.getPresent();
  }

  private static Element kind(GraphStep<?, ?> step) {
    return step.returnsVertex() ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE;
  }

  private static boolean hasChildSteps(Step<?, ?> step) {
    return step instanceof TraversalParent
        && !Steps.children(step).stream().allMatch(AbstractLambdaTraversal.class::isInstance);
  }
}
