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
 *
 * <p>The host resets, feeds and closes its child for each element, which costs about as much as the
 * write. So a computed value passes no queue of traversers, and leaves the replaced steps alone.
 */
@SuppressWarnings("try") // TraversalParent declares that close() may throw InterruptedException.
final class ComputedValueStep extends FlatMapStep<Object, Object> implements TraversalParent {
  private static final long serialVersionUID = 1L;

  private Traversal.Admin<Object, Object> own = new DefaultTraversal<>();

  /** The traverser that has been fed in, if its value was computed; otherwise null. */
  private transient Traverser.Admin<Object> computed;

  /** Whether {@link #own} has run since it was last closed. */
  private transient boolean isOwnOpen;

  private ComputedValueStep(Traversal.Admin<?, ?> child) {
    super(child);
  }

  static void replaceStepsOf(Traversal.Admin<?, ?> child) {
    ComputedValueStep replacement = new ComputedValueStep(child);
    for (Step<?, ?> step : Steps.of(child)) {
      child.removeStep(0);
      replacement.own.addStep(step);
    }
    replacement.integrateChild(replacement.own);
    child.addStep(replacement);
  }

  @Override
  public void addStart(Traverser.Admin<Object> traverser) {
    Traversal.Admin<?, ?> root = TraversalHelper.getRootTraversal(getTraversal());
    Object value =
        root.getStartStep() instanceof OutriggerStep
            ? ((OutriggerStep) root.getStartStep()).valueFor(traverser.get())
            : null;
    if (value == null) {
      super.addStart(traverser);
    } else {
      computed = traverser.split(value, this);
    }
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    Traverser.Admin<Object> next = computed;
    computed = null;
    return next != null ? next : super.processNextStart();
  }

  @Override
  public void reset() {
    computed = null;
    super.reset();
  }

  @Override
  public void close() throws Exception {
    if (isOwnOpen) {
      isOwnOpen = false;
      own.close();
    }
  }

  @Override
  protected Iterator<Object> flatMap(Traverser.Admin<Object> traverser) {
    isOwnOpen = true;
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
