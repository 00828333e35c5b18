package dev.outrigger;

import dev.outrigger.internal.translate.Steps;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FlatMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.traverser.TraverserRequirement;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/**
 * The child of a {@code property()} step. It gives the value that the run before that step has
 * computed for the element, and if there is none, runs the steps that it replaced.
 */
@SuppressWarnings("try") // TraversalParent declares that close() may throw InterruptedException.
final class ComputedValueStep extends FlatMapStep<Object, Object> implements TraversalParent {
  private static final long serialVersionUID = 1L;

  private Traversal.Admin<Object, Object> own = new DefaultTraversal<>();

  private ComputedValueStep(Traversal.Admin<?, ?> child) {
    super(child);
  }

  static void replaceStepsOf(Traversal.Admin<?, ?> child) {
    ComputedValueStep computed = new ComputedValueStep(child);
    for (Step<?, ?> step : Steps.of(child)) {
      child.removeStep(0);
      computed.own.addStep(step);
    }
    computed.integrateChild(computed.own);
    child.addStep(computed);
  }

  @Override
  protected Iterator<Object> flatMap(Traverser.Admin<Object> traverser) {
    Traversal.Admin<?, ?> root = TraversalHelper.getRootTraversal(getTraversal());
    Object value =
        root.getStartStep() instanceof OutriggerStep
            ? ((OutriggerStep) root.getStartStep()).valueFor(traverser.get())
            : null;
    if (value != null) {
      return List.of(value).iterator();
    }
    own.reset();
    own.addStart(traverser.split());
    return own;
  }

  @Override
  @SuppressWarnings("unchecked")
  public <S, E> List<Traversal.Admin<S, E>> getLocalChildren() {
    return List.of((Traversal.Admin<S, E>) own);
  }

  @Override
  public Set<TraverserRequirement> getRequirements() {
    return getSelfAndChildRequirements();
  }

  @Override
  public void setTraversal(Traversal.Admin<?, ?> parent) {
    super.setTraversal(parent);
    integrateChild(own);
  }

  @Override
  public ComputedValueStep clone() {
    ComputedValueStep copy = (ComputedValueStep) super.clone();
    copy.own = own.clone();
    return copy;
  }
}
