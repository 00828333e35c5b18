package dev.outrigger.harness.real.check;

import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/** Edits a traversal whose strategies have not been applied. */
final class Steps {
  private Steps() {}

  static void addAfter(Step<?, ?> step, Step<?, ?> other) {
    step.getTraversal().addStep(indexOf(step) + 1, other);
  }

  /** Puts another step, with the same labels, in a step's place. */
  static void replace(Step<?, ?> step, Step<?, ?> other) {
    Traversal.Admin<?, ?> traversal = step.getTraversal();
    int at = indexOf(step);
    step.getLabels().forEach(other::addLabel);
    traversal.removeStep(at);
    traversal.addStep(at, other);
  }

  /** By identity, since two steps that do the same are equal. */
  static int indexOf(Step<?, ?> step) {
    int at = 0;
    while (step.getTraversal().getSteps().get(at) != step) {
      at++;
    }
    return at;
  }
}
