package dev.outrigger.internal.translate;

import java.util.EnumSet;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Operator;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.LoopTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.LambdaHolder;
import org.apache.tinkerpop.gremlin.process.traversal.step.Mutating;
import org.apache.tinkerpop.gremlin.process.traversal.step.ReadWriting;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.OptionalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MatchStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.ProfileSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SackValueStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.RequirementsStep;
import org.apache.tinkerpop.gremlin.process.traversal.traverser.TraverserRequirement;

/** What a step, with its children, does that a run next to it must allow for. */
enum Trait {
  /** It looks at the traversers that it gets, as profile() and iterate() do not. */
  CONSUMES,
  LABELS,
  NEEDS_PATH,
  WRITES,
  LAMBDA,
  SACK,
  /** It fills a side effect as traversers pass, so how far ahead it is pulled can show. */
  LAZY_EFFECT,
  /** It may never run out. */
  ENDLESS,
  LIMITS,
  /** The user may count on the order of what it gives. */
  ORDERS,
  /** It treats one traverser of bulk 2 otherwise than two of bulk 1. */
  SEES_MERGES,
  ONE_BULK;

  /** Only the host knows whether a step {@code passesOn} its traversers, or {@code sorts} too. */
  static EnumSet<Trait> of(Step<?, ?> step, boolean passesOn, boolean sorts) {
    EnumSet<Trait> traits = EnumSet.noneOf(Trait.class);
    Set<TraverserRequirement> requirements = step.getRequirements();
    add(traits, ONE_BULK, requirements.contains(TraverserRequirement.ONE_BULK));
    add(traits, NEEDS_PATH, requirements.contains(TraverserRequirement.PATH));
    if (!isPlumbing(step)) {
      traits.add(CONSUMES);
      add(traits, ORDERS, sorts || !passesOn && ordersResults(step));
      addOwn(traits, step);
    }
    return traits;
  }

  private static void addOwn(EnumSet<Trait> traits, Step<?, ?> step) {
    add(traits, LABELS, !step.getLabels().isEmpty() || step instanceof MatchStep);
    add(traits, SACK, SackRules.touchesSack(step));
    add(traits, WRITES, step instanceof Mutating || step instanceof ReadWriting);
    boolean isBuiltIn =
        step instanceof SackValueStep
            && ((SackValueStep<?, ?, ?>) step).getSackFunction() instanceof Operator;
    add(traits, LAMBDA, step instanceof LambdaHolder && !isBuiltIn);
    // A barrier in a child takes only what its parent has been given so far.
    boolean takesAll = step instanceof Barrier && step.getTraversal().isRoot();
    add(traits, LAZY_EFFECT, step instanceof SideEffectCapable && !takesAll);
    add(
        traits,
        ENDLESS,
        step instanceof RepeatStep
            && !(((RepeatStep<?>) step).getUntilTraversal() instanceof LoopTraversal));
    boolean passesBulkIn = step instanceof OptionalStep || step instanceof LocalStep && Line.is37();
    add(
        traits,
        SEES_MERGES,
        passesBulkIn && !Children.isStateless(Steps.of(Steps.children(step).get(0))));
    add(traits, LIMITS, step instanceof RangeGlobalStep && step.getTraversal().isRoot());
    for (Traversal.Admin<?, ?> child : Steps.children(step)) {
      Steps.of(child).forEach(inner -> addOwn(traits, inner));
    }
  }

  /** Whether the step itself gives traversers a label. */
  static boolean labels(Step<?, ?> step) {
    return !Steps.labels(step).isEmpty() || step instanceof MatchStep;
  }

  private static boolean isPlumbing(Step<?, ?> step) {
    return Line.CURRENT.discards(step)
        || step instanceof RequirementsStep
        || step instanceof ProfileSideEffectStep
        || step instanceof SideEffectCapStep
            && step.getPreviousStep() instanceof ProfileSideEffectStep;
  }

  private static boolean ordersResults(Step<?, ?> step) {
    if (step instanceof GraphStep) {
      Object[] ids = ((GraphStep<?, ?>) step).getIds();
      return ids != null && ids.length > 1;
    }
    return !(step instanceof VertexStep
        || step instanceof EdgeVertexStep
        || step instanceof FilterStep);
  }

  private static void add(EnumSet<Trait> traits, Trait trait, boolean has) {
    if (has) {
      traits.add(trait);
    }
  }
}
