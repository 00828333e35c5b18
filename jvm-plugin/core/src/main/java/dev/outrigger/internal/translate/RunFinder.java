package dev.outrigger.internal.translate;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.UnionStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.InjectStep;

/** Finds the longest run that starts at a step, and that the steps around it can live with. */
final class RunFinder {
  static final String LOOKUP = "the host looks these elements up";
  static final String UNKNOWN_INPUT = "its input is not known to be vertices or edges";

  /** A run, or none, and why it is no longer. */
  static final class Found {
    final Dispatch dispatch;
    final String reason;

    Found(Dispatch dispatch, String reason) {
      this.dispatch = dispatch;
      this.reason = reason;
    }

    int end() {
      return dispatch == null ? 0 : dispatch.end;
    }
  }

  private final Outline outline;
  private final Snapshot snapshot;
  private final Settings settings;

  RunFinder(Outline outline, Snapshot snapshot, Settings settings) {
    this.outline = outline;
    this.snapshot = snapshot;
    this.settings = settings;
  }

  /** Why no step at all may be dispatched, judging by a step at any depth. */
  Optional<String> veto(List<Step<?, ?>> steps) {
    for (Step<?, ?> step : steps) {
      Optional<String> veto =
          outline
              .host
              .rules()
              .veto(
                  step,
                  () ->
                      new Run(new Context(outline, snapshot, settings, 0, true))
                          .at(Shape.VERTICES));
      for (Traversal.Admin<?, ?> child : Steps.children(step)) {
        veto = veto.or(() -> veto(Steps.of(child)));
      }
      if (veto.isPresent()) {
        return veto;
      }
    }
    return Optional.empty();
  }

  Found longestFrom(int start, Estimate input) {
    if (start == 0) {
      return longest(start, Shape.OTHER, true, input);
    }
    Optional<Shape> known = outline.elementsInto(start);
    if (known.isPresent()) {
      return longest(start, known.get(), true, input);
    }
    // A guess is safe: a traverser that holds anything else sends the run back to the host.
    Found vertices = longest(start, Shape.VERTICES, false, input);
    Found edges = longest(start, Shape.EDGES, false, input);
    return edges.end() > vertices.end() ? edges : vertices;
  }

  private Found longest(int start, Shape input, boolean inputIsKnown, Estimate estimate) {
    Run run = new Run(new Context(outline, snapshot, settings, start, inputIsKnown));
    run.shape = input;
    run.estimate = estimate;
    run.order =
        start > 0 && (run.context.strict || outline.before(start, Trait.ORDERS))
            ? Run.Order.TOTAL
            : Run.Order.NONE;

    run.history = start == 0 ? History.NEW : History.UNKNOWN;
    run.isUnmerged = outline.isUnmergedAt(start);
    run.hasLabels = outline.before(start, Trait.LABELS) || outline.hasSack();
    outline.labelsOfSoleEntry(start).ifPresent(labels -> inherit(labels, run));
    return longest(start, run, inputIsKnown);
  }

  /** Where the host has only looked elements up, the engine can hold their whole history. */
  private static void inherit(List<String> labels, Run run) {
    run.history = History.NEW;
    run.saveEntry(true, labels);
  }

  private Found longest(int start, Run run, boolean inputIsKnown) {
    List<Run> prefixes = new ArrayList<>(List.of(run));
    String reason = null;
    for (int at = start; at < outline.steps.size() && reason == null; at++) {
      try {
        Declined.unless(!outline.isLookup(at), LOOKUP);
        run = run.copy();
        run.context.at = at;
        run.apply(outline.steps.get(at));
        prefixes.add(run);
      } catch (Declined declined) {
        reason = declined.getMessage();
      }
    }
    for (int length = prefixes.size() - 1; length > 0; length--) {
      Run prefix = prefixes.get(length);
      if (prefix.text().isEmpty()
          || start == 0 && !makesItsOwnStarts(prefix)
          || length == 1 && !outline.reads(start)) {
        break;
      }
      if (prefix.prepares) {
        continue;
      }
      if (settings.get(Settings.MODE).isThrifty() && prefix.onlyReshapes) {
        reason = Division.NO_GAIN;
        continue;
      }
      if (!inputIsKnown && !prefix.readsGraph) {
        return new Found(null, reason == null || length > 1 ? UNKNOWN_INPUT : reason);
      }
      String flaw = flaw(prefix, start, start + length);
      if (flaw == null) {
        return new Found(
            new Dispatch(
                start,
                start + length,
                prefixes.get(0),
                prefix,
                keepsOrigins(prefix, start, start + length)),
            reason);
      }
      reason = flaw;
    }
    return new Found(null, reason == null ? "there is nothing to accelerate" : reason);
  }

  private boolean makesItsOwnStarts(Run run) {
    Step<?, ?> first = outline.steps.get(0);
    return first instanceof InjectStep
        || first instanceof ServiceCall
        || first instanceof UnionStep && ((UnionStep<?, ?>) first).isStart()
        || run.steps().get(0).hasScan();
  }

  private boolean keepsOrigins(Run run, int start, int end) {
    boolean hasHistory = outline.before(start, Trait.LABELS) || outline.seesPath(end);
    return start > 0 && !run.reduces && hasHistory && outline.from(end, Trait.CONSUMES);
  }

  /**
   * Why the steps from {@code start} to {@code end} cannot be replaced as one; null if they can.
   */
  private String flaw(Run run, int start, int end) {
    boolean isConsumed = outline.from(end, Trait.CONSUMES);
    for (String pending :
        new String[] {run.missesLabels, run.onlyCountable, run.lostOrder, run.mustDrain}) {
      if (pending != null) {
        return pending;
      }
    }
    for (SideEffect filled : run.context.sideEffects) {
      if (filled.firstWriter < end && end <= filled.lastWriter) {
        return "a later step on the host fills '" + filled.key + "' too";
      }
    }
    if (outline.before(end, Trait.SACK)
            && (outline.from(end, Trait.SACK) || outline.from(end, Trait.LAMBDA))
        || outline.hasSack() && outline.anywhere(Trait.LAMBDA)) {
      return "a later step on the host may read the sack";
    }
    if (run.hidesLabels && isConsumed || run.dropsHistory && keepsOrigins(run, start, end)) {
      return "a later step may read an earlier label";
    }
    if (run.pathEntries > 1 && outline.seesPath(end)) {
      return "a later step reads the path";
    }
    if (!run.isDistinct && outline.from(end, Trait.SEES_MERGES)) {
      return "what a later local(), optional() or match() gives depends on which traversers the host has merged";
    }
    if (run.context.strict && isConsumed && !run.hasHostOrder()) {
      return "outrigger.order is strict, and a later step on the host could see the engine's order";
    }
    // The engine takes all its input at once, where the host might have stopped or interleaved.
    if (start > 0 && run.pull != Run.Pull.FULLY) {
      boolean stopsEarly = run.pull == Run.Pull.UP_TO_A_LIMIT || outline.from(end, Trait.LIMITS);
      if (outline.before(start, Trait.ENDLESS)) {
        return "an earlier repeat() may never end";
      }
      if (outline.anywhere(Trait.LAZY_EFFECT)
          || stopsEarly && outline.before(start, Trait.LAMBDA)) {
        return "reading ahead would change a side effect";
      }
    }
    return null;
  }
}
