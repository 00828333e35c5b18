package dev.outrigger.harness.real.check;

import java.util.ArrayList;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.CoinStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.SampleGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TailGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TimeLimitStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RangeLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SampleLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TailLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/** A step that keeps some traversers by their position or by chance, such as {@code limit()}. */
final class Cut {
  /** Keeps every traverser. */
  static final Cut NONE = new Cut(0, Long.MAX_VALUE, false, false);

  private final long low;
  private final long high;
  private final boolean countsFromEnd;

  /** Whether it may drop any of the traversers in its range. */
  final boolean mayDropAny;

  private Cut(long low, long high, boolean countsFromEnd, boolean mayDropAny) {
    this.low = low;
    this.high = high;
    this.countsFromEnd = countsFromEnd;
    this.mayDropAny = mayDropAny;
  }

  static boolean is(Step<?, ?> step) {
    return step instanceof RangeGlobalStep
        || step instanceof TailGlobalStep
        || step instanceof SampleGlobalStep
        || step instanceof CoinStep;
  }

  /** For a step of which {@link #is} holds. */
  static Cut of(Step<?, ?> step) {
    if (step instanceof RangeGlobalStep) {
      RangeGlobalStep<?> range = (RangeGlobalStep<?>) step;
      long high = range.getHighRange() < 0 ? Long.MAX_VALUE : range.getHighRange();
      return new Cut(range.getLowRange(), high, false, false);
    }
    if (step instanceof SampleGlobalStep) {
      return new Cut(0, ((SampleGlobalStep<?>) step).getAmountToSample(), false, false);
    }
    if (step instanceof TailGlobalStep) {
      // TinkerPop 3.7 gives the number only in the step's text, as "TailGlobalStep(5)".
      String number = step.toString().replaceFirst("^\\w+\\((\\d+)\\).*", "$1");
      return new Cut(0, Long.parseLong(number), true, false);
    }
    return new Cut(0, Long.MAX_VALUE, false, true);
  }

  /** Whether a step at any depth keeps traversers by chance. */
  static boolean hasChance(Traversal.Admin<?, ?> root) {
    return TraversalHelper.anyStepRecursively(Cut::isByChance, root);
  }

  /** Whether such a step is where {@link Candidates} cannot follow it: in a child, or a timer. */
  static boolean hasHiddenChance(Traversal.Admin<?, ?> root) {
    return TraversalHelper.anyStepRecursively(
        step -> isByChance(step) && (step.getTraversal() != root || !is(step)), root);
  }

  /** Takes out every cut, at any depth, with those of collections and of duplicates. */
  static Traversal.Admin<?, ?> removeAll(Traversal.Admin<?, ?> root) {
    TraversalHelper.applyTraversalRecursively(
        traversal -> {
          for (Step<?, ?> step : new ArrayList<>(traversal.getSteps())) {
            if (is(step)
                || isByChance(step)
                || cutsCollection(step)
                || step instanceof DedupGlobalStep) {
              Steps.replace(step, new IdentityStep<>(traversal));
            }
          }
        },
        root);
    return root;
  }

  /** Whether it has all that it needs once this many traversers have come. */
  boolean isFullAt(long traversers) {
    return !countsFromEnd && traversers >= high;
  }

  /** How many it keeps of the {@code count} traversers from {@code offset}, among {@code total}. */
  long kept(long offset, long count, long total) {
    long start = countsFromEnd ? total - offset - count : offset;
    return Math.max(0, Math.min(start + count, high) - Math.max(start, low));
  }

  private static boolean isByChance(Step<?, ?> step) {
    return step instanceof SampleGlobalStep
        || step instanceof CoinStep
        || step instanceof TimeLimitStep;
  }

  private static boolean cutsCollection(Step<?, ?> step) {
    return step instanceof RangeLocalStep
        || step instanceof TailLocalStep
        || step instanceof SampleLocalStep;
  }
}
