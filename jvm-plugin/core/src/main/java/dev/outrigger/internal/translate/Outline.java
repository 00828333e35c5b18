package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Host;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSideEffects;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.Mutating;
import org.apache.tinkerpop.gremlin.process.traversal.step.ReadWriting;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeOtherVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MatchStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RangeLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.InjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SubgraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SeedStrategy;

/** The steps of a root traversal, and what lies before and after each. It needs no snapshot. */
public final class Outline {
  /** Marks the steps that report on Outrigger, which need no reason to be on the host. */
  public interface Report {}

  public final List<Step<?, ?>> steps;

  final Traversal.Admin<?, ?> traversal;
  final Host host;

  private final List<EnumSet<Trait>> traits = new ArrayList<>();
  private final List<EnumSet<Trait>> before;
  private final List<EnumSet<Trait>> from;

  /** {@code host} is null when none could be opened. */
  public Outline(Traversal.Admin<?, ?> traversal, Host host) {
    this.traversal = traversal;
    this.host = host;
    this.steps = Steps.of(traversal);
    steps.forEach(step -> traits.add(Trait.of(step, passesOn(step), hasFoldedSort(step))));
    this.before = accumulate(0, 1);
    this.from = accumulate(steps.size() - 1, -1);
  }

  /** Whether the step's staying on the host needs a reason. Writes and look-ups belong there. */
  public boolean reads(int index) {
    Step<?, ?> step = steps.get(index);
    boolean readsNothing = passesOn(step) || step instanceof InjectStep || step instanceof Report;
    boolean writes = step instanceof Mutating || step instanceof ReadWriting || makesSubgraph(step);
    return traits.get(index).contains(Trait.CONSUMES)
        && !readsNothing
        && !writes
        && !isLookup(index);
  }

  public boolean readsAnything() {
    for (int index = 0; index < steps.size(); index++) {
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

  /** Why no step at all can be dispatched. */
  public Optional<String> obstacle() {
    if (anywhere(Trait.WRITES) && soleWrite().isEmpty()) {
      return Optional.of(WriteRules.STAYS);
    }
    TraversalSideEffects effects = traversal.getSideEffects();
    if (effects.getSackMerger() != null || effects.getSackSplitter() != null) {
      return Optional.of("the engine does not merge or split sacks");
    }
    if (anywhere(Trait.ONE_BULK)) {
      return Optional.of("the engine does not run withBulk(false)");
    }
    return host == null ? Optional.empty() : host.privateView(traversal);
  }

  /**
   * The traversal's one write, if that is a property() which ends it, and nothing else can write.
   */
  Optional<Step<?, ?>> soleWrite() {
    int last = steps.size() - 1;
    while (last > 0 && !traits.get(last).contains(Trait.CONSUMES)) {
      last--;
    }
    Step<?, ?> step = steps.get(last);
    boolean isSole =
        step instanceof AddPropertyStep
            && Line.CURRENT.keyOfComputedValue((AddPropertyStep<?>) step).isPresent()
            && !before(last, Trait.WRITES)
            && !anywhere(Trait.LAMBDA);
    return isSole ? Optional.of(step) : Optional.empty();
  }

  /** A seed makes random steps repeatable, as long as they are fed in the host's order. */
  boolean isSeeded() {
    return traversal.getStrategies().getStrategy(SeedStrategy.class).isPresent();
  }

  boolean hasSack() {
    return traversal.getSideEffects().getSackInitialValue() != null;
  }

  /** At any depth. */
  boolean anyStep(Predicate<Step<?, ?>> test) {
    return steps.stream().anyMatch(step -> Steps.anyWithin(step, test));
  }

  /** Whether some step gives this label, leaving out {@code except} and the steps inside it. */
  boolean mayHaveLabel(String label, Step<?, ?> except) {
    return anywhere(Trait.LAMBDA)
        || anyStep(
            step ->
                (step.getLabels().contains(label)
                        || step instanceof MatchStep
                            && (((MatchStep<?, ?>) step).getMatchStartLabels().contains(label)
                                || ((MatchStep<?, ?>) step).getMatchEndLabels().contains(label)))
                    && (except == null || !Steps.anyWithin(except, inner -> inner == step)));
  }

  /** Whether the host may merge equal traversers in this step. */
  boolean mayMerge(Step<?, ?> step) {
    return step instanceof Barrier
        || host != null && host.passesOn(step)
        || step instanceof TraversalParent
            && !((TraversalParent) step).getGlobalChildren().isEmpty();
  }

  /** Whether the host's steps before {@code index} only look elements up, each with bulk 1. */
  boolean isUnmergedAt(int index) {
    return index == 0
        || labelsOfSoleEntry(index).isPresent()
            && steps.subList(0, index).stream().noneMatch(this::mayMerge);
  }

  boolean isLookup(int index) {
    return host != null && host.isLookup(steps.get(index));
  }

  boolean before(int index, Trait trait) {
    return before.get(index).contains(trait);
  }

  /** Whether the step at {@code index}, or a later one, has the trait. */
  boolean from(int index, Trait trait) {
    return from.get(steps.size() - index).contains(trait);
  }

  boolean anywhere(Trait trait) {
    return from(0, trait);
  }

  /** Whether the steps from {@code index} on can see whole paths. */
  boolean seesPath(int index) {
    return from(index, Trait.NEEDS_PATH) || from(index, Trait.LAMBDA) && anywhere(Trait.NEEDS_PATH);
  }

  /** The kind of element that reaches the step at {@code index}, where earlier steps tell. */
  Optional<Shape> elementsInto(int index) {
    for (int at = index - 1; at >= 0; at--) {
      Step<?, ?> step = steps.get(at);
      if (step instanceof GraphStep) {
        return Optional.of(Shape.of((GraphStep<?, ?>) step));
      } else if (step instanceof VertexStep) {
        return Optional.of(((VertexStep<?>) step).returnsVertex() ? Shape.VERTICES : Shape.EDGES);
      } else if (step instanceof EdgeVertexStep || step instanceof EdgeOtherVertexStep) {
        return Optional.of(Shape.VERTICES);
      } else if (!keepsObjects(step)) {
        break;
      }
    }
    return Optional.empty();
  }

  /** If each path that reaches the step at {@code index} has just one entry, its labels. */
  Optional<List<String>> labelsOfSoleEntry(int index) {
    if (index == 0 || !(steps.get(0) instanceof GraphStep)) {
      return Optional.empty();
    }
    List<String> labels = new ArrayList<>(Steps.labels(steps.get(0)));
    for (Step<?, ?> step : steps.subList(1, index)) {
      if (!passesOn(step) && !(step instanceof HasStep)) {
        return Optional.empty();
      }
      labels.addAll(Steps.labels(step));
    }
    return Optional.of(labels);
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

  private boolean keepsObjects(Step<?, ?> step) {
    return passesOn(step)
        || step instanceof FilterStep
        || step instanceof SideEffectStep
        || step instanceof SideEffectCapable
        || VectorCall.isLike(step)
        || step instanceof OrderGlobalStep;
  }

  boolean passesOn(Step<?, ?> step) {
    return step instanceof NoOpBarrierStep
        || step instanceof IdentityStep
        || host != null && host.passesOn(step);
  }

  /** The first step after {@code step} that neither passes traversers on nor cuts them off. */
  Step<?, ?> nextPastRanges(Step<?, ?> step) {
    Step<?, ?> next = step.getNextStep();
    while (passesOn(next) || next instanceof RangeGlobalStep) {
      next = next.getNextStep();
    }
    return next;
  }

  /** Whether a step from {@code index} on, at any depth, keeps a part of a stream or of a list. */
  boolean hasRangeFrom(int index) {
    Predicate<Step<?, ?>> isRange =
        step -> step instanceof RangeGlobalStep || step instanceof RangeLocalStep;
    return steps.subList(index, steps.size()).stream()
        .anyMatch(step -> Steps.anyWithin(step, isRange));
  }

  private boolean hasFoldedSort(Step<?, ?> step) {
    return host != null && host.hasFoldedSort(step);
  }

  /** The union of the traits of the first 0, 1, 2... steps met on a walk. */
  private List<EnumSet<Trait>> accumulate(int first, int stride) {
    List<EnumSet<Trait>> unions = new ArrayList<>(List.of(EnumSet.noneOf(Trait.class)));
    for (int count = 0; count < steps.size(); count++) {
      unions.add(EnumSet.copyOf(unions.get(count)));
      unions.get(count + 1).addAll(traits.get(first + count * stride));
    }
    return unions;
  }
}
