package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Group;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Grouping;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TailGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ReducingBarrierStep;

/**
 * group(). The host runs the value's steps up to their first barrier for each traverser, and the
 * rest once for each key.
 */
final class GroupRules {
  private GroupRules() {}

  static void group(Grouping<?, ?, ?> step, Run run) {
    run.useOrder();
    Traversal.Admin<?, ?> value = step.getValueTraversal();
    List<Step<?, ?>> steps = value instanceof AbstractLambdaTraversal ? List.of() : Steps.of(value);
    int barrier = 0;
    while (barrier < steps.size() && !Children.holdsTraversers(steps.get(barrier))) {
      barrier++;
    }
    List<Step<?, ?>> before = steps.subList(0, barrier);
    List<Step<?, ?>> after = steps.subList(barrier, steps.size());
    Declined.unless(
        Children.isStateless(before)
            && steps.stream()
                .noneMatch(each -> Steps.anyWithin(each, SideEffectCapable.class::isInstance)),
        "the value of group() has a side effect, or reduces in a branch");
    Declined.unless(
        after.isEmpty() || isKnown(after.get(0), run),
        "the host groups in a way of its own at the value's first barrier");

    Run key = Read.child(null, step.getKeyTraversal(), run);
    int slot = Children.assign(run, key, Children.Absence.DROPS).getSlot();
    // Unless the barrier always gives something, a key is there only if a traverser reaches it.
    boolean keepsEveryKey = !after.isEmpty() && alwaysGives(after);
    if (steps.isEmpty()) {
      run.apply(value);
    } else if (!keepsEveryKey) {
      before.forEach(run::apply);
    }
    run.build();
    run.useOrder();
    Run values =
        run.inBranch(
            child -> {
              child.isInScope = true;
              child.isSingle = false;
              child.isDistinct = false;
              child.mayBeRandom = run.mayBeRandom;
              // With no barrier the last value wins, which is the first only if they are all equal.
              child.order = after.isEmpty() ? Run.Order.NONE : run.order;
              (keepsEveryKey ? steps : after).forEach(child::apply);
            });
    boolean mustBeSole = Children.narrowToFirst(values);
    run.add(
        Steps.plan()
            .setGroup(
                Group.newBuilder()
                    .setKeySlot(slot)
                    .setValue(values.asChild())
                    .setMustBeSole(mustBeSole)),
        "group().by(" + key.text() + ").by(" + values.text() + ")");
    run.estimate = run.estimate.visited(2 + values.estimate.work);
    run.reduceTo(Shape.OBJECTS);
  }

  /** The barriers but for order() and the reducers merge traversers out of their order. */
  private static boolean isKnown(Step<?, ?> barrier, Run run) {
    return barrier instanceof ReducingBarrierStep
        || barrier instanceof OrderGlobalStep
        || run.order == Run.Order.NONE
            && (barrier instanceof DedupGlobalStep
                || barrier instanceof RangeGlobalStep
                || barrier instanceof TailGlobalStep);
  }

  private static boolean alwaysGives(List<Step<?, ?>> fromBarrier) {
    Step<?, ?> barrier = fromBarrier.get(0);
    return barrier instanceof CountGlobalStep
        || barrier instanceof FoldStep
        || barrier instanceof GroupStep
        || barrier instanceof GroupCountStep
        || Line.isInstance(barrier, "step.FilteringBarrier")
            && fromBarrier.stream().anyMatch(ReducingBarrierStep.class::isInstance);
  }
}
