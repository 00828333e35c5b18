package dev.outrigger.internal.dispatch;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.service.VectorCall;
import dev.outrigger.internal.translate.Line;
import dev.outrigger.internal.translate.Steps;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSideEffects;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.InjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SubgraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.traverser.TraverserRequirement;

/** What can be said of a root traversal with no snapshot, and even with no engine. */
public final class Outline {
  /** Marks the steps that report on Outrigger, which need no reason to be on the host. */
  public interface Report {}

  public final List<Step<?, ?>> steps;
  final Traversal.Admin<?, ?> traversal;
  final Host host;
  private final List<Step<?, ?>> atAnyDepth = new ArrayList<>();

  /** {@code host} is null when none could be opened. */
  public Outline(Traversal.Admin<?, ?> traversal, Host host) {
    this.traversal = traversal;
    this.host = host;
    this.steps = Steps.of(traversal);
    Steps.collect(traversal, atAnyDepth);
  }

  /** Whether the step's staying on the host needs a reason. Writes and look-ups belong there. */
  public boolean reads(int index) {
    Step<?, ?> step = steps.get(index);
    boolean readsNothing =
        Steps.isPlumbing(step)
            || Steps.passesOn(step, host)
            || step instanceof InjectStep
            || step instanceof Report;
    return !readsNothing
        && !Steps.writes(step)
        && !makesSubgraph(step)
        && !(host != null && host.isLookup(step));
  }

  public boolean readsAnything() {
    for (int index = steps.size() - 1; index >= 0; index--) {
      if (reads(index)) {
        return true;
      }
    }
    return false;
  }

  /** Whether some step will have to wait for a snapshot, wherever the others run. */
  public boolean readsVectors() {
    return anyStep(VectorCall.class::isInstance);
  }

  /** Why no step at all can be dispatched, so that no snapshot is needed to tell. */
  public Optional<String> obstacle() {
    Step<?, ?> last = steps.get(steps.size() - 1);
    while (Steps.isPlumbing(last)) {
      last = last.getPreviousStep();
    }
    Step<?, ?> computedWrite =
        last instanceof AddPropertyStep
                && Line.CURRENT.keyOfComputedValue((AddPropertyStep<?>) last).isPresent()
            ? last
            : null;
    if (anyStep(step -> step != computedWrite && Steps.writes(step))) {
      return Optional.of(Steps.WRITES);
    }
    TraversalSideEffects effects = traversal.getSideEffects();
    if (effects.getSackMerger() != null || effects.getSackSplitter() != null) {
      return Optional.of("the engine does not merge or split sacks");
    }
    for (Step<?, ?> step : steps) {
      if (step.getRequirements().contains(TraverserRequirement.ONE_BULK)) {
        return Optional.of("the engine does not run withBulk(false)");
      }
    }
    return host == null ? Optional.empty() : host.privateView(traversal);
  }

  private boolean anyStep(Predicate<Step<?, ?>> test) {
    for (Step<?, ?> step : atAnyDepth) {
      if (test.test(step)) {
        return true;
      }
    }
    return false;
  }

  /** Copying edges into another graph is a write, though not to this one. */
  private boolean makesSubgraph(Step<?, ?> step) {
    if (!(step instanceof SideEffectCapStep)) {
      return step instanceof SubgraphStep;
    }
    List<String> keys = ((SideEffectCapStep<?, ?>) step).getSideEffectKeys();
    return keys.size() == 1
        && anyStep(
            other ->
                other instanceof SubgraphStep
                    && keys.contains(((SubgraphStep) other).getSideEffectKey()));
  }
}
