package dev.outrigger.internal.translate;

import java.util.regex.Pattern;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.Scoping;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.process.traversal.traverser.TraverserRequirement;

/**
 * TinkerPop's FilterRankingStrategy moves a dedup() in front of the sort that it follows.
 *
 * <pre>
 * written: inE, as(l), outV, order.by(select(l)), dedup, select(l)
 * runs as: inE, as(l), outV, dedup, order.by(select(l)), select(l)
 * </pre>
 *
 * <p>The user has left no choice of which duplicate survives, and yet the host's hop order makes
 * it. Only the host can give that answer.
 */
final class HoistedDedup {
  static final String REASON =
      "the host moves this dedup() before its sort, and keeps duplicates by its own order;"
          + " a barrier() between them prevents that";

  /** What may be written between the two without keeping them in place. */
  private static final Pattern MOVABLE =
      Pattern.compile("by|as|has.*|is|filter|where|not|and|or|simplePath|cyclicPath|identity");

  private HoistedDedup() {}

  static boolean changesAnswer(DedupGlobalStep<?> step, Run run) {
    return isBeforeSort(step)
        && !followsScanInHostOrder(step, run)
        && canTellDuplicatesApart(step)
        && isWrittenAfterSort(step.getTraversal().getBytecode());
  }

  private static boolean isBeforeSort(Step<?, ?> step) {
    Step<?, ?> next = step.getNextStep();
    while (next instanceof FilterStep && !(next instanceof RangeGlobalStep)) {
      next = next.getNextStep();
    }
    return next instanceof OrderGlobalStep;
  }

  /** Until a delta, the snapshot numbers the vertices as the host lists them. */
  private static boolean followsScanInHostOrder(Step<?, ?> step, Run run) {
    Step<?, ?> earlier = step.getPreviousStep();
    while (earlier instanceof FilterStep || run.context.outline.passesOn(earlier)) {
      earlier = earlier.getPreviousStep();
    }
    return earlier == run.context.outline.steps.get(0)
        && earlier instanceof GraphStep
        && ((GraphStep<?, ?>) earlier).returnsVertex()
        && run.snapshot.isAsScanned();
  }

  private static boolean canTellDuplicatesApart(DedupGlobalStep<?> step) {
    boolean comparesAPart = !step.getLocalChildren().isEmpty() || !step.getScopeKeys().isEmpty();
    return comparesAPart || isHistoryReadAfter(step);
  }

  /** In its own traversal, or in one that encloses it. */
  private static boolean isHistoryReadAfter(Step<?, ?> step) {
    if (step instanceof EmptyStep) {
      return false;
    }
    for (Step<?, ?> later = step.getNextStep();
        !(later instanceof EmptyStep);
        later = later.getNextStep()) {
      if (Steps.anyWithin(later, HoistedDedup::readsHistory)) {
        return true;
      }
    }
    return isHistoryReadAfter(step.getTraversal().getParent().asStep());
  }

  private static boolean readsHistory(Step<?, ?> step) {
    return step instanceof Scoping && !((Scoping) step).getScopeKeys().isEmpty()
        || step.getRequirements().contains(TraverserRequirement.PATH)
        || SackRules.touchesSack(step);
  }

  private static boolean isWrittenAfterSort(Bytecode written) {
    boolean followsSort = false;
    for (Bytecode.Instruction instruction : written.getStepInstructions()) {
      String name = instruction.getOperator();
      if (followsSort && name.equals("dedup")) {
        return true;
      }
      followsSort = name.equals("order") || followsSort && MOVABLE.matcher(name).matches();
    }
    return false;
  }
}
