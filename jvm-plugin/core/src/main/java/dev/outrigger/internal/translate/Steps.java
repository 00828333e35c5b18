package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Host;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Mutating;
import org.apache.tinkerpop.gremlin.process.traversal.step.ReadWriting;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.ProfileSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.RequirementsStep;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Typed views of TinkerPop's raw collections, and what any step can be asked. */
public final class Steps {
  /** Why a traversal for which {@link #writes} holds stays on the host. */
  public static final String WRITES = "the traversal writes to the graph";

  private Steps() {}

  public static List<Step<?, ?>> of(Traversal.Admin<?, ?> traversal) {
    List<Step<?, ?>> steps = new ArrayList<>(traversal.getSteps().size());
    for (Step<?, ?> step : traversal.getSteps()) {
      steps.add(step);
    }
    return steps;
  }

  public static List<Traversal.Admin<?, ?>> children(Step<?, ?> step) {
    if (!(step instanceof TraversalParent)) {
      return List.of();
    }
    List<Traversal.Admin<?, ?>> children =
        new ArrayList<>(((TraversalParent) step).getLocalChildren());
    children.addAll(((TraversalParent) step).getGlobalChildren());
    return children;
  }

  /** Whether the step, or one at any depth inside it, passes {@code test}. */
  public static boolean anyWithin(Step<?, ?> step, Predicate<Step<?, ?>> test) {
    if (test.test(step)) {
      return true;
    }
    for (Traversal.Admin<?, ?> child : children(step)) {
      for (Step<?, ?> inner : child.getSteps()) {
        if (anyWithin(inner, test)) {
          return true;
        }
      }
    }
    return false;
  }

  /** Without the hidden ones, which strategies leave for each other. */
  public static List<String> labels(Step<?, ?> step) {
    if (step.getLabels().isEmpty()) {
      return List.of();
    }
    List<String> labels = new ArrayList<>(step.getLabels());
    labels.removeIf(Graph.Hidden::isHidden);
    return labels;
  }

  /** Whether it looks at no traverser, as the steps of profile() and iterate() do not. */
  public static boolean isPlumbing(Step<?, ?> step) {
    return Line.CURRENT.discards(step)
        || step instanceof RequirementsStep
        || step instanceof ProfileSideEffectStep
        || step instanceof SideEffectCapStep
            && step.getPreviousStep() instanceof ProfileSideEffectStep;
  }

  /** Whether it gives what it gets, merged at most. {@code host} may be null. */
  public static boolean passesOn(Step<?, ?> step, Host host) {
    return step instanceof NoOpBarrierStep
        || step instanceof IdentityStep
        || host != null && host.passesOn(step);
  }

  public static boolean writes(Step<?, ?> step) {
    return step instanceof Mutating || step instanceof ReadWriting;
  }
}
