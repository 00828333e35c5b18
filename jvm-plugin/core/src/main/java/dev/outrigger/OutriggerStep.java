package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.dispatch.Dispatch;
import dev.outrigger.internal.run.Execution;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.Profiling;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.process.traversal.traverser.TraverserRequirement;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;
import org.apache.tinkerpop.gremlin.process.traversal.util.MutableMetrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalInterruptedException;
import org.apache.tinkerpop.gremlin.structure.util.StringFactory;

/**
 * Stands for a run of steps that the engine executes. It keeps them, for the host to fall back on.
 */
@SuppressWarnings("try") // TraversalParent declares that close() may throw InterruptedException.
public final class OutriggerStep extends AbstractStep<Object, Object>
    implements TraversalParent, Profiling {
  private static final long serialVersionUID = 1L;

  private final transient Attachment attachment;
  private final transient Settings settings;
  private final transient Dispatch dispatch;
  private final transient List<Step<?, ?>> hostSteps;

  private transient MutableMetrics metrics;
  private transient volatile Execution execution;

  OutriggerStep(
      Traversal.Admin<?, ?> traversal,
      Attachment attachment,
      Settings settings,
      Dispatch dispatch,
      List<Step<?, ?>> hostSteps) {
    super(traversal);
    this.attachment = attachment;
    this.settings = settings;
    this.dispatch = dispatch;
    this.hostSteps = hostSteps;
    dispatch.run.getLabelsList().forEach(this::addLabel);
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    if (execution == null) {
      execution =
          new Execution(attachment, settings, dispatch, this, hostSteps, metrics, laterRuns());
    }
    Traverser.Admin<Object> next = execution.next(starts);
    if (next == null) {
      throw FastNoSuchElementException.instance();
    }
    return next;
  }

  private List<Execution> laterRuns() {
    List<Execution> begun = new ArrayList<>(0);
    for (Step<?, ?> step = nextStep; !(step instanceof EmptyStep); step = step.getNextStep()) {
      if (step instanceof OutriggerStep && ((OutriggerStep) step).execution != null) {
        begun.add(((OutriggerStep) step).execution);
      }
    }
    return begun;
  }

  @Override
  public boolean hasNext() {
    try {
      return super.hasNext();
    } catch (TraversalInterruptedException interrupted) {
      close();
      throw interrupted;
    }
  }

  @Override
  public Traverser.Admin<Object> next() {
    try {
      return super.next();
    } catch (TraversalInterruptedException interrupted) {
      close();
      throw interrupted;
    }
  }

  /** Cancels the engine's work and frees its memory. May be called from any thread. */
  @Override
  public void close() {
    Execution.closeIfOwned(execution, this);
  }

  @Override
  public void reset() {
    super.reset();
    close();
    execution = null;
  }

  @Override
  public OutriggerStep clone() {
    OutriggerStep copy = (OutriggerStep) super.clone();
    copy.metrics = null;
    return copy;
  }

  @Override
  public Set<TraverserRequirement> getRequirements() {
    Set<TraverserRequirement> requirements = EnumSet.of(TraverserRequirement.BULK);
    for (Step<?, ?> step : hostSteps) {
      requirements.addAll(step.getRequirements());
      if (!step.getLabels().isEmpty()) {
        requirements.add(TraverserRequirement.LABELED_PATH);
      }
    }
    return requirements;
  }

  @Override
  public void setMetrics(MutableMetrics metrics) {
    this.metrics = metrics;
  }

  Object valueFor(Object element) {
    return execution == null ? null : execution.valueFor(element);
  }

  boolean wasDispatched() {
    return execution != null && execution.wasDispatched();
  }

  @Override
  public boolean equals(Object other) {
    if (!super.equals(other)) {
      return false;
    }
    // A plan does not say which regular expressions it has.
    Dispatch others = ((OutriggerStep) other).dispatch;
    return dispatch == others
        || dispatch.run.getRegexUsesCount() == 0
            && dispatch.run.getPlan().equals(others.run.getPlan());
  }

  @Override
  public int hashCode() {
    return super.hashCode() ^ dispatch.run.getPlan().hashCode();
  }

  @Override
  public String toString() {
    return StringFactory.stepString(this, dispatch.run.getText());
  }
}
