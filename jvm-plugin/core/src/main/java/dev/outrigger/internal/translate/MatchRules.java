package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Rule;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Scoping;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.ConnectiveStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WherePredicateStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WhereTraversalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MatchStep;

/** match() of patterns that must all hold. Each goes from a label that is bound to its own end. */
final class MatchRules {
  private static final VarHandle START_LABEL = Fields.handle(MatchStep.class, "computedStartLabel");
  private static final VarHandle DEDUP_LABELS = Fields.handle(MatchStep.class, "dedupLabels");

  private MatchRules() {}

  static void match(MatchStep<?, ?> step, Run run) {
    Outline outline = run.context.outline;
    Declined.unless(
        !outline.anywhere(Trait.NEEDS_PATH)
            && !outline.anywhere(Trait.SACK)
            && !Steps.isInside(step, RepeatStep.class),
        "the engine runs match() outside loops, and with no path or sack");
    Set<String> labels = new TreeSet<>(step.getMatchStartLabels());
    labels.addAll(step.getMatchEndLabels());
    for (String label : labels) {
      Declined.unless(
          run.history.labels.containsKey(label) || !outline.mayHaveLabel(label, step),
          "the engine does not hold the label '" + label + "'");
    }
    run.loseOrder("match()");
    if (step.getMatchStartLabels().stream().noneMatch(run.history.labels::containsKey)) {
      run.saveEntry(false, List.of((String) START_LABEL.get(step)));
    }
    List<List<Step<?, ?>>> waiting = patterns(step);
    while (!waiting.isEmpty()) {
      List<Step<?, ?>> next = next(waiting, run);
      waiting.removeIf(pattern -> pattern == next);
      follow(next, run);
    }
    run.history = run.history.withoutEarlierObjects();
    run.hasLabels = true;
    run.hidesLabels = true;
    List<Composite.Field> bindings = new ArrayList<>();
    for (String label : labels) {
      Assign saved = Assign.newBuilder().setSlot(run.context.slotOf(label)).build();
      bindings.add(new Composite.Field(label, saved, run.history.labels.get(label)));
    }
    run.moveTo(Composite.map(bindings, false), "match(" + String.join(",", labels) + ")");
  }

  /**
   * Of those that can start, one that only filters, or else the one that leaves the fewest rows.
   */
  private static List<Step<?, ?>> next(List<List<Step<?, ?>>> waiting, Run run) {
    List<List<Step<?, ?>>> ready = new ArrayList<>(waiting);
    ready.removeIf(pattern -> !canStart(pattern, run));
    Declined.unless(!ready.isEmpty(), "some pattern starts from a label that no other binds");
    if (ready.size() == 1 || run.context.rulesOff.contains(Rule.RULE_ORDER_PATTERNS)) {
      return ready.get(0);
    }
    List<Step<?, ?>> best =
        ready.stream()
            .filter(pattern -> onlyFilters(pattern, run))
            .findFirst()
            .orElseGet(
                () ->
                    Collections.min(
                        ready, Comparator.comparing(pattern -> rowsAfter(pattern, waiting, run))));
    if (best != ready.get(0)) {
      run.context.fire(Rule.RULE_ORDER_PATTERNS);
    }
    return best;
  }

  /** With the filters that it lets start. */
  private static double rowsAfter(
      List<Step<?, ?>> pattern, List<List<Step<?, ?>>> waiting, Run run) {
    return run.context.trying(
        () -> {
          Run trial = run.copy();
          follow(pattern, trial);
          for (List<Step<?, ?>> other : waiting) {
            if (other != pattern && canStart(other, trial) && onlyFilters(other, trial)) {
              follow(other, trial);
            }
          }
          return trial.estimate.rows;
        });
  }

  /** Whether the host has folded a dedup() into it, or it has an and() or an or() inside. */
  static boolean dependsOnOrder(MatchStep<?, ?> step) {
    return DEDUP_LABELS.get(step) != null
        || step.getGlobalChildren().stream()
            .anyMatch(child -> child.getStartStep() instanceof MatchStep);
  }

  private static boolean canStart(List<Step<?, ?>> pattern, Run run) {
    return run.history.labels.keySet().containsAll(((Scoping) pattern.get(0)).getScopeKeys());
  }

  /** The steps of each. An inner and() is a match of its own, which the host may fail to solve. */
  private static List<List<Step<?, ?>>> patterns(MatchStep<?, ?> step) {
    List<List<Step<?, ?>>> patterns = new ArrayList<>();
    for (Traversal.Admin<?, ?> child : step.getGlobalChildren()) {
      List<Step<?, ?>> steps = Steps.of(child);
      Declined.unless(
          step.getConnective() == ConnectiveStep.Connective.AND
              && steps.get(0) instanceof MatchStep.MatchStartStep,
          "the engine runs match() without and() and or()");
      List<Step<?, ?>> inner = steps.subList(1, steps.size() - 1);
      Declined.unless(
          Children.isStateless(inner)
              && steps.stream()
                  .noneMatch(
                      each -> Steps.anyWithin(each, MatchRules::dependsOnTheOrderOfPatterns)),
          "a pattern of match() has labels, select() or a side effect inside");
      patterns.add(steps);
    }
    return patterns;
  }

  private static boolean dependsOnTheOrderOfPatterns(Step<?, ?> step) {
    boolean readsBoundLabels =
        step instanceof WherePredicateStep
            || step instanceof WhereTraversalStep
            || step instanceof WhereTraversalStep.WhereStartStep
            || step instanceof WhereTraversalStep.WhereEndStep
            || step instanceof MatchStep.MatchStartStep
            || step instanceof MatchStep.MatchEndStep;
    return !Steps.labels(step).isEmpty()
        || step instanceof SideEffectCapable
        || step instanceof Scoping
            && !readsBoundLabels
            && !((Scoping) step).getScopeKeys().isEmpty();
  }

  private static Optional<String> end(List<Step<?, ?>> pattern) {
    return ((MatchStep.MatchEndStep) pattern.get(pattern.size() - 1)).getMatchKey();
  }

  private static boolean onlyFilters(List<Step<?, ?>> pattern, Run run) {
    return end(pattern).map(run.history.labels::containsKey).orElse(true);
  }

  private static void follow(List<Step<?, ?>> pattern, Run run) {
    Optional<String> start = ((MatchStep.MatchStartStep) pattern.get(0)).getSelectKey();
    start.ifPresent(label -> run.add(Steps.plan().setLoad(run.context.slotOf(label)), ""));
    // With no start, the object is wherever the host's last pattern happened to end.
    run.moveTo(start.map(run.history.labels::get).orElse(Shape.OTHER));
    run.estimate = run.estimate.through(Estimate.of(1));
    pattern.subList(1, pattern.size() - 1).forEach(run::apply);
    run.build();
    Optional<String> end = end(pattern);
    if (end.isPresent() && run.history.labels.containsKey(end.get())) {
      WhereRules.same(end.get(), run);
    } else if (end.isPresent()) {
      run.shape.expectHeld();
      run.saveEntry(false, List.of(end.get()));
    }
  }
}
