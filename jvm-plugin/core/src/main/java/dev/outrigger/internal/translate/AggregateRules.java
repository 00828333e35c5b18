package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Within;
import java.util.Collection;
import java.util.HashMap;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;
import org.apache.tinkerpop.gremlin.util.function.BulkSetSupplier;

/** aggregate() of elements, and tests against it. The host's side effect is filled too. */
final class AggregateRules {
  private AggregateRules() {}

  static void aggregate(org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?> step, Run run) {
    String key = ((SideEffectCapable<?, ?>) step).getSideEffectKey();
    Traversal.Admin<?, ?> root = run.context.outline.traversal;
    Declined.unless(
        run.depth == 0
            && step.getTraversal() == root
            && Steps.children(step).isEmpty()
            && run.order == Run.Order.NONE,
        "the engine runs aggregate() only at the top, without by(), and not after a sort");
    Object supplier = root.getSideEffects().getSupplier(key);
    boolean isShared =
        TraversalHelper.anyStepRecursively(
            other ->
                other != step
                    && other instanceof SideEffectCapable
                    && key.equals(((SideEffectCapable<?, ?>) other).getSideEffectKey()),
            root);
    Declined.unless(
        supplier == BulkSetSupplier.instance()
            && !isShared
            && !run.context.outline.anywhere(Trait.LAMBDA),
        "something else may fill the same side effect");
    run.element();
    run.add(
        Step.newBuilder().setAggregate(run.context.aggregates.size()), "aggregate(" + key + ")");
    run.context.aggregates.add(key);
    run.aggregated = new HashMap<>(run.aggregated);
    run.aggregated.put(key, run.shape);
    run.estimate = run.estimate.visited(1);
    run.drain();
  }

  static void within(P<?> predicate, Run run) {
    Object key =
        predicate.getValue() instanceof Collection
                && ((Collection<?>) predicate.getValue()).size() == 1
            ? ((Collection<?>) predicate.getValue()).iterator().next()
            : "";
    Declined.unless(
        key != null && run.aggregated.get(key) == run.shape,
        "the collection is not an aggregate() of such elements in the same run");
    Within.Builder within =
        Within.newBuilder()
            .setKey(run.context.aggregates.indexOf(key))
            .setNegated(predicate.getBiPredicate() == Contains.without);
    run.add(
        Step.newBuilder().setWithin(within),
        "where(" + predicate.getBiPredicate() + "(" + key + "))");
    run.estimate = run.estimate.filtered();
  }
}
