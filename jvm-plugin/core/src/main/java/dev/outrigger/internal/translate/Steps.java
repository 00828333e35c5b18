package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Host;
import java.util.ArrayList;
import java.util.List;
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

  /** Adds the steps of {@code traversal}, and those at any depth inside them. */
  public static void collect(Traversal.Admin<?, ?> traversal, List<Step<?, ?>> found) {
    for (Step<?, ?> step : traversal.getSteps()) {
      found.add(step);
      if (step instanceof TraversalParent) {
        ((TraversalParent) step).getLocalChildren().forEach(child -> collect(child, found));
        ((TraversalParent) step).getGlobalChildren().forEach(child -> collect(child, found));
      }
    }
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
