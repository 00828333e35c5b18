package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Division;
import dev.outrigger.internal.translate.Outline;
import dev.outrigger.internal.translate.ServiceCall;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversal;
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
      execution = alone();
    }
    Traverser.Admin<Object> next = execution.next(starts);
    if (next == null) {
      throw FastNoSuchElementException.instance();
    }
    return next;
  }

  private Execution alone() {
    Settings settings = attachment.settings.forService();
    Snapshot snapshot = attachment.snapshotFor(settings);
    if (snapshot == null) {
      throw Execution.cannotRun(this, attachment.whyNoSnapshot());
    }
    Traversal.Admin<Object, Object> own =
        new DefaultTraversal<>(getTraversal().getGraph().orElseThrow());
    own.addStep(clone());
    Division division = Division.of(new Outline(own, attachment.host), snapshot, settings);
    if (division.dispatches.isEmpty()) {
      throw Execution.cannotRun(this, division.reasons.get(0));
    }
    return new Execution(attachment, settings, division.dispatches.get(0), this, List.of(), null);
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
