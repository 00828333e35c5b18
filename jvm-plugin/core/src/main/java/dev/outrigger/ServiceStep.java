package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.service.ServiceCall;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;

/**
 * A service of the engine. Where {@link OutriggerStrategy} has not made it the start of a run, it
 * waits for a snapshot and runs alone, in any mode, since the host has no version of it.
 */
final class ServiceStep extends ServiceCall implements AutoCloseable {
  private static final long serialVersionUID = 1L;

  private final transient Attachment attachment;
  private transient volatile Execution execution;

  ServiceStep(
      Traversal.Admin<?, ?> traversal, String name, Map<?, ?> options, Attachment attachment) {
    super(traversal, name, options);
    this.attachment = attachment;
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    if (execution == null) {
      execution = Execution.alone(this, null, attachment);
    }
    Traverser.Admin<Object> next = execution.next(starts);
    if (next == null) {
      throw FastNoSuchElementException.instance();
    }
    return next;
  }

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
}
