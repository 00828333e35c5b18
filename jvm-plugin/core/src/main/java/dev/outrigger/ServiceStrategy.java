package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.Attachments;
import dev.outrigger.internal.translate.Line;
import dev.outrigger.internal.translate.Outline;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategies;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.AbstractTraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.PartitionStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SubgraphStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/**
 * Replaces {@code call('outrigger.status')} with a step of its own. JanusGraph has no registry of
 * services, and the optimisations already look a service up, so this must come before them.
 */
final class ServiceStrategy extends AbstractTraversalStrategy<TraversalStrategy.DecorationStrategy>
    implements TraversalStrategy.DecorationStrategy {
  private static final long serialVersionUID = 1L;
  private static final String STATUS = "outrigger.status";

  /** Null in the copies that a GraphComputer serialises. */
  private final transient Attachments attachments;

  ServiceStrategy(Attachments attachments) {
    this.attachments = attachments;
  }

  @Override
  public void apply(Traversal.Admin<?, ?> traversal) {
    if (attachments == null || !Line.CURRENT.isOnClassPath()) {
      return;
    }
    for (int at = 0; at < traversal.getSteps().size(); at++) {
      Step<?, ?> step = traversal.getSteps().get(at);
      String service = Line.CURRENT.service(step).orElse("");
      if (!service.startsWith("outrigger.")) {
        continue;
      }
      if (!service.equals(STATUS)) {
        throw new IllegalArgumentException(
            service + " is not a service of Outrigger; allowed: " + STATUS);
      }
      StatusStep status = new StatusStep(traversal, attachments, at == 0 && traversal.isRoot());
      step.getLabels().forEach(status::addLabel);
      traversal.removeStep(at);
      traversal.addStep(at, status);
    }
  }

  /** Gives the status once at the start of a traversal, and elsewhere once for each traverser. */
  private static final class StatusStep extends AbstractStep<Object, Object>
      implements Outline.Service {
    private static final long serialVersionUID = 1L;

    private final transient Attachments attachments;
    private final boolean isStart;
    private boolean isDone;

    StatusStep(Traversal.Admin<?, ?> traversal, Attachments attachments, boolean isStart) {
      super(traversal);
      this.attachments = attachments;
      this.isStart = isStart;
    }

    @Override
    protected Traverser.Admin<Object> processNextStart() {
      if (!isStart) {
        return starts.next().split(report(), this);
      }
      if (isDone) {
        throw FastNoSuchElementException.instance();
      }
      isDone = true;
      return getTraversal().getTraverserGenerator().generate(report(), this, 1);
    }

    @Override
    public void reset() {
      super.reset();
      isDone = false;
    }

    private Object report() {
      Traversal.Admin<?, ?> root = TraversalHelper.getRootTraversal(getTraversal());
      TraversalStrategies strategies = root.getStrategies();
      // Sizes, counts and reasons tell of the whole graph, which these strategies hide.
      boolean isHidden =
          strategies.getStrategy(SubgraphStrategy.class).isPresent()
              || strategies.getStrategy(PartitionStrategy.class).isPresent();
      Attachment attachment = attachments.of(root.getGraph().orElseThrow(), true);
      return attachment == null
          ? Map.of("fresh", false, "state", "Outrigger follows too many graphs to take this one")
          : attachment.status.report(!isHidden);
    }
  }
}
