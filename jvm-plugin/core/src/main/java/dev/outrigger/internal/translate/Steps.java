package dev.outrigger.internal.translate;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Typed views of TinkerPop's raw collections. */
public final class Steps {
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

  /** The modulator whose turn it is; null if there is none. */
  static Traversal.Admin<?, ?> by(TraversalParent step, int turn) {
    List<? extends Traversal.Admin<?, ?>> ring = step.getLocalChildren();
    return ring.isEmpty() ? null : ring.get(turn % ring.size());
  }

  /** Whether the step, or one at any depth inside it, passes {@code test}. */
  static boolean anyWithin(Step<?, ?> step, Predicate<Step<?, ?>> test) {
    return test.test(step)
        || children(step).stream()
            .anyMatch(child -> of(child).stream().anyMatch(inner -> anyWithin(inner, test)));
  }

  /** Whether a step of this class encloses {@code step}. */
  static boolean isInside(Step<?, ?> step, Class<?> type) {
    Step<?, ?> parent = step.getTraversal().getParent().asStep();
    return !(parent instanceof EmptyStep) && (type.isInstance(parent) || isInside(parent, type));
  }

  /** A step of the engine's plan, for files in which the name means one of TinkerPop's. */
  static dev.outrigger.internal.proto.Step.Builder plan() {
    return dev.outrigger.internal.proto.Step.newBuilder();
  }

  /** Without the hidden ones, which strategies leave for each other. */
  public static List<String> labels(Step<?, ?> step) {
    List<String> labels = new ArrayList<>(step.getLabels());
    labels.removeIf(Graph.Hidden::isHidden);
    return labels;
  }
}
