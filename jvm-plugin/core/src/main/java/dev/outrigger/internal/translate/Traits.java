package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Trait;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Operator;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.LambdaHolder;
import org.apache.tinkerpop.gremlin.process.traversal.step.LocalBarrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.Mutating;
import org.apache.tinkerpop.gremlin.process.traversal.step.ReadWriting;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SackValueStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ReducingBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.traverser.TraverserRequirement;

/** What a step's class declares, and what its host says of it, as the bits of {@link Trait}. */
final class Traits {
  private static final Map<Class<?>, Trait> BY_SUPERTYPE =
      Map.of(
          Barrier.class, Trait.TRAIT_BARRIER,
          LocalBarrier.class, Trait.TRAIT_LOCAL_BARRIER,
          ReducingBarrierStep.class, Trait.TRAIT_REDUCING_BARRIER,
          FilterStep.class, Trait.TRAIT_FILTER,
          SideEffectStep.class, Trait.TRAIT_SIDE_EFFECT,
          Mutating.class, Trait.TRAIT_WRITES,
          ReadWriting.class, Trait.TRAIT_WRITES,
          LambdaHolder.class, Trait.TRAIT_LAMBDA);

  private static final ClassValue<Integer> OF_CLASS =
      new ClassValue<>() {
        @Override
        protected Integer computeValue(Class<?> type) {
          int traits = bit(Trait.TRAIT_FILTERING_BARRIER, isFilteringBarrier(type));
          for (Map.Entry<Class<?>, Trait> entry : BY_SUPERTYPE.entrySet()) {
            traits |= bit(entry.getValue(), entry.getKey().isAssignableFrom(type));
          }
          return traits;
        }
      };

  private Traits() {}

  static int of(Step<?, ?> step, Host host, Snapshot snapshot) {
    boolean hasOperator =
        step instanceof SackValueStep
            && ((SackValueStep<?, ?, ?>) step).getSackFunction() instanceof Operator;
    boolean branches =
        step instanceof TraversalParent && !((TraversalParent) step).getGlobalChildren().isEmpty();
    Object[] ids = step instanceof GraphStep ? ((GraphStep<?, ?>) step).getIds() : null;
    boolean scansVertices = step instanceof GraphStep && ((GraphStep<?, ?>) step).returnsVertex();
    return OF_CLASS.get(step.getClass()) & ~bit(Trait.TRAIT_LAMBDA, hasOperator)
        | bit(Trait.TRAIT_BRANCHES, branches)
        | bit(Trait.TRAIT_NEEDS_PATH, step.getRequirements().contains(TraverserRequirement.PATH))
        | bit(Trait.TRAIT_PLUMBING, Steps.isPlumbing(step))
        | bit(Trait.TRAIT_PASSES_ON, Steps.passesOn(step, host))
        | bit(Trait.TRAIT_SORTS, ids != null && ids.length > 1 || host.hasFoldedSort(step))
        | bit(Trait.TRAIT_HOST_ORDER, scansVertices && snapshot.isAsScanned());
  }

  static int bit(Trait trait, boolean isPresent) {
    return isPresent ? 1 << trait.getNumber() : 0;
  }

  /** Only some releases have that interface. */
  private static boolean isFilteringBarrier(Class<?> type) {
    try {
      return Fields.sibling(Barrier.class, "FilteringBarrier").isAssignableFrom(type);
    } catch (LinkageError absent) {
      return false;
    }
  }
}
