package dev.outrigger;

import dev.outrigger.internal.run.Execution;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.Profiling;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.MutableMetrics;

/** Says why the steps before it stay on the host. Only explain() and profile() ever contain one. */
final class DeclinedNote extends AbstractStep<Object, Object> implements Profiling {
  private static final long serialVersionUID = 1L;

  static final String NAME = "OnHost";

  private final String reason;

  DeclinedNote(Traversal.Admin<?, ?> traversal, String reason) {
    super(traversal);
    this.reason = reason;
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    return starts.next();
  }

  /** A profile cuts the names of steps short, so the reason goes in an annotation too. */
  @Override
  public void setMetrics(MutableMetrics metrics) {
    metrics.setAnnotation("outrigger", Execution.ON_HOST + reason);
  }

  @Override
  public String toString() {
    return NAME + "(" + reason + ")";
  }
}
