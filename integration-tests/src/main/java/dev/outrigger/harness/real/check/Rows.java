package dev.outrigger.harness.real.check;

import java.util.List;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.ComparatorHolder;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.SampleGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RangeLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SumGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SumLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.UnfoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ReducingBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/**
 * A query seen as a stream of rows, and what it says of their order. Where its one result is a
 * collection, the rows are the items, so that one comparison serves both forms.
 *
 * <pre>
 * order().limit(5).fold()                      has the rows of  order().limit(5)
 * groupCount().order(local).limit(local, 5)    has the rows of  groupCount().unfold().order().limit(5)
 * </pre>
 */
final class Rows {
  /** Gives the rows. Its strategies have not been applied. */
  final Traversal.Admin<?, ?> traversal;

  /** Whether the query's answer is one collection of the rows. */
  final boolean areCollected;

  /** Takes over the traversal, and changes it. */
  Rows(Traversal.Admin<?, ?> traversal) {
    this.traversal = traversal;
    this.areCollected = streamLocalSort() || removeFold();
  }

  List<?> of(List<?> answer) {
    return areCollected && answer.size() == 1 ? RowKeys.items(answer.get(0)) : answer;
  }

  /** Whether a sort comes after the last step that loses order. */
  boolean areSorted() {
    boolean isSorted = false;
    for (Step<?, ?> step : traversal.getSteps()) {
      isSorted = isSortedAfter(step, isSorted);
    }
    return isSorted;
  }

  static boolean isSortedAfter(Step<?, ?> step, boolean isSortedBefore) {
    if (step instanceof ComparatorHolder) {
      return ((ComparatorHolder<?, ?>) step)
          .getComparators().stream().noneMatch(by -> Order.shuffle.equals(by.getValue1()));
    }
    boolean losesOrder = step instanceof SampleGlobalStep || givesOneResult(step);
    return isSortedBefore && (!losesOrder || step instanceof FoldStep);
  }

  /** Whether the query adds numbers in an order that is not defined. */
  boolean adds() {
    return Stream.<Class<?>>of(
            SumGlobalStep.class, SumLocalStep.class, MeanGlobalStep.class, MeanLocalStep.class)
        .anyMatch(type -> TraversalHelper.hasStepOfAssignableClassRecursively(type, traversal));
  }

  RowKeys keys() {
    Step<?, ?> last = traversal.getEndStep();
    Step<?, ?> uncut = last instanceof RangeLocalStep ? last.getPreviousStep() : last;
    return new RowKeys(adds(), uncut instanceof OrderLocalStep && areSorted());
  }

  /** Rewrites the last sort of a sole collection. Says whether that collection was the answer. */
  private boolean streamLocalSort() {
    Step<?, ?> sort =
        TraversalHelper.getLastStepOfAssignableClass(OrderLocalStep.class, traversal).orElse(null);
    if (sort == null || !givesOneResult(sort.getPreviousStep())) {
      return false;
    }
    Step<?, ?> next = sort.getNextStep();
    RangeLocalStep<?> range = next instanceof RangeLocalStep ? (RangeLocalStep<?>) next : null;
    Step<?, ?> after = range == null ? next : range.getNextStep();
    boolean isAnswer = after instanceof EmptyStep;
    if (!isAnswer && !(after instanceof UnfoldStep)) {
      return false;
    }
    int at = Steps.indexOf(sort);
    traversal.removeStep(at);
    if (range != null) {
      traversal.removeStep(at);
    }
    if (isAnswer) {
      traversal.addStep(new UnfoldStep<>(traversal));
    }
    traversal.addStep(at + 1, globalSort((OrderLocalStep<?, ?>) sort));
    if (range != null) {
      traversal.addStep(
          at + 2, new RangeGlobalStep<>(traversal, range.getLowRange(), range.getHighRange()));
    }
    return isAnswer;
  }

  @SuppressWarnings({"unchecked", "rawtypes"}) // TinkerPop bounds the keys by a raw Comparable.
  private Step<?, ?> globalSort(OrderLocalStep<?, ?> local) {
    OrderGlobalStep global = new OrderGlobalStep(traversal);
    local.getComparators().forEach(by -> global.addComparator(by.getValue0(), by.getValue1()));
    return global;
  }

  private boolean removeFold() {
    Step<?, ?> last = traversal.getEndStep();
    boolean isFold = last instanceof FoldStep && ((FoldStep<?, ?>) last).isListFold();
    if (isFold) {
      traversal.removeStep(last);
    }
    return isFold;
  }

  private static boolean givesOneResult(Step<?, ?> step) {
    return step instanceof ReducingBarrierStep || step instanceof SideEffectCapStep;
  }
}
