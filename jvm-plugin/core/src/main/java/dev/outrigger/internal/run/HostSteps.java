package dev.outrigger.internal.run;

import java.util.Iterator;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.util.CloseableIterator;

/** The steps that a run replaced, as the host had optimised them, run after all. */
final class HostSteps implements AutoCloseable {
  private final Traversal.Admin<Object, Object> traversal = new DefaultTraversal<>();

  /**
   * The steps get what was {@code drained} already, and then the {@code rest} as they ask for it.
   */
  HostSteps(
      TraversalParent parent,
      List<Step<?, ?>> steps,
      List<Traverser.Admin<Object>> drained,
      Iterator<Traverser.Admin<Object>> rest) {
    traversal.setParent(parent);
    traversal.addStep(new Feed(traversal, drained.iterator(), rest));
    for (Step<?, ?> step : steps) {
      Step<?, ?> copy = step.clone();
      step.getLabels().stream().filter(Graph.Hidden::isHidden).forEach(copy::removeLabel);
      traversal.addStep(copy);
    }
    TraversalHelper.applyTraversalRecursively(HostSteps::lock, traversal);
  }

  /**
   * Later TinkerPops lock the children of a root only. A child would then lock itself at its first
   * traverser, and so change the ids by which match() knows the patterns that have run.
   */
  private static void lock(Traversal.Admin<?, ?> traversal) {
    if (!traversal.isLocked()) {
      traversal.lock();
    }
  }

  /** Null at the end. */
  Traverser.Admin<Object> next() {
    return traversal.getEndStep().hasNext() ? traversal.getEndStep().next() : null;
  }

  @Override
  public void close() {
    CloseableIterator.closeIterator(traversal);
  }

  private static final class Feed extends AbstractStep<Object, Object> {
    private static final long serialVersionUID = 1L;

    private final transient Iterator<Traverser.Admin<Object>> drained;
    private final transient Iterator<Traverser.Admin<Object>> rest;

    Feed(
        Traversal.Admin<?, ?> traversal,
        Iterator<Traverser.Admin<Object>> drained,
        Iterator<Traverser.Admin<Object>> rest) {
      super(traversal);
      this.drained = drained;
      this.rest = rest;
    }

    @Override
    protected Traverser.Admin<Object> processNextStart() {
      if (drained.hasNext()) {
        return drained.next();
      }
      if (rest.hasNext()) {
        return rest.next();
      }
      throw FastNoSuchElementException.instance();
    }
  }
}
