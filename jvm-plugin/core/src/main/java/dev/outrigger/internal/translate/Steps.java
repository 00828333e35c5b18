package dev.outrigger.internal.translate;

import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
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

  /** Without the hidden ones, which strategies leave for each other. */
  public static List<String> labels(Step<?, ?> step) {
    List<String> labels = new ArrayList<>(step.getLabels());
    labels.removeIf(Graph.Hidden::isHidden);
    return labels;
  }
}
