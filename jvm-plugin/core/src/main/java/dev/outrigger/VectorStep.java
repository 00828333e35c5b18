package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.service.VectorCall;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/**
 * A like, similarity or encode. Where {@link OutriggerStrategy} has not made it part of a run, it
 * waits for a snapshot and sends all that it is given to the engine, in any mode.
 */
final class VectorStep extends VectorCall implements AutoCloseable {
  private static final long serialVersionUID = 1L;

  private final transient Attachment attachment;
  private transient volatile Execution execution;
  private transient boolean hasStarted;

  VectorStep(
      Traversal.Admin<?, ?> traversal,
      String name,
      Map<?, ?> options,
      boolean isStart,
      Attachment attachment) {
    super(traversal, name, options, isStart);
    this.attachment = attachment;
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    while (true) {
      Traverser.Admin<Object> next = execution == null ? null : execution.next(starts);
      if (next != null) {
        return next;
      } else if (isStart ? hasStarted : !starts.hasNext()) {
        throw FastNoSuchElementException.instance();
      }
      hasStarted = true;
      if (needsItsParent()) {
        throw Execution.cannotRun(
            this, "the branch or loop around it stays on the host, as explain() shows");
      }
      List<Traverser.Admin<Object>> inputs = isStart ? List.of() : IteratorUtils.list(starts);
      boolean onEdges = !inputs.isEmpty() && inputs.get(0).get() instanceof Edge;
      Element kind = onEdges ? Element.ELEMENT_EDGE : Element.ELEMENT_VERTEX;
      execution = Execution.alone(this, isStart ? null : kind, attachment);
      next = execution.next(inputs.iterator());
      if (next != null) {
        return next;
      }
    }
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
    hasStarted = false;
  }
}
