package dev.outrigger.internal.translate;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.Rule;
import dev.outrigger.internal.proto.Slot;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.DoubleSupplier;

/** What a run shares with its copies and its children: its surroundings, and its numbering. */
final class Context {
  /** The engine's limit, children included. */
  private static final int MAX_STEPS = 4096;

  private static final int MAX_TRIAL_STEPS = 1 << 17;

  final Outline outline;
  final Snapshot snapshot;
  final Rules rules;
  final boolean strict;

  /** Of the optimiser's rules, those that may not apply, and those that have on this side. */
  final Set<Rule> rulesOff;

  final Set<Rule> fired = EnumSet.noneOf(Rule.class);

  /** The index of the run's first step. */
  final int start;

  /** False if the kind of the run's input is a guess. */
  final boolean isInputKnown;

  /** Whether traversers carry labels, a path or a sack, which tell equal ones apart. */
  final boolean hasHistory;

  /** The label of each slot that holds one. */
  final Map<Integer, String> labels = new HashMap<>();

  /** Those that the steps fill, by their numbers in the plan. */
  final List<SideEffect> sideEffects = new ArrayList<>();

  /**
   * The property keys that the steps read, of the element that a traverser began at and of others.
   */
  final Set<String> homeKeys = new HashSet<>();

  final Set<String> awayKeys = new HashSet<>();

  /** The labels that may stand for such another object. */
  final Set<String> awayLabels = new HashSet<>();

  boolean readsEveryKey;

  /** The labels of the edges that the steps follow or scan. */
  final Set<String> edgeLabels = new HashSet<>();

  boolean readsEveryEdgeLabel;
  boolean reachesVertices;

  /** Whether some step gathers traversers into a list or a map, in the engine's order. */
  boolean collects;

  /** Whether some range keeps a part of an order that Gremlin leaves open. */
  boolean cutsOpenOrder;

  /** The index of the first step that has one inside it which only the engine can run. */
  int firstService = Integer.MAX_VALUE;

  /** The index of the step that is being translated. */
  int at;

  private final Map<String, Integer> slots = new HashMap<>();
  private int lastSlot = Slot.SLOT_SACK_VALUE;
  private int steps;
  private int trialSteps;

  Context(Outline outline, Snapshot snapshot, Settings settings, int start, boolean isInputKnown) {
    this.outline = outline;
    this.snapshot = snapshot;
    this.rules = outline.host.rules();
    this.rulesOff = settings.get(Settings.RULES_OFF);
    this.strict = settings.get(Settings.ORDER) == Settings.Order.STRICT || outline.isSeeded();
    this.start = start;
    this.isInputKnown = isInputKnown;
    this.hasHistory =
        outline.anywhere(Trait.LABELS)
            || outline.anywhere(Trait.NEEDS_PATH)
            || outline.anywhere(Trait.SACK);
  }

  /** Notes that the rule applies, unless it is off. */
  boolean fire(Rule rule) {
    if (!rulesOff.contains(rule)) {
      fired.add(rule);
    }
    return fired.contains(rule);
  }

  /** What the steps so far read, with any that were tried and declined. */
  ReadSet reads() {
    Set<String> keys = new HashSet<>(homeKeys);
    keys.addAll(awayKeys);
    return new ReadSet(
        reachesVertices,
        new ReadSet.Names(keys, readsEveryKey),
        new ReadSet.Names(edgeLabels, readsEveryEdgeLabel));
  }

  int slotOf(String label) {
    int slot = slots.computeIfAbsent(label, unused -> newSlot());
    labels.put(slot, label);
    return slot;
  }

  int newSlot() {
    return ++lastSlot;
  }

  /** Translates steps that will not be in the plan. All such trials share one limit. */
  double trying(DoubleSupplier trial) {
    int before = steps;
    try {
      return trial.getAsDouble();
    } finally {
      trialSteps += steps - before;
      steps = before;
    }
  }

  void countStep() {
    Declined.unless(trialSteps <= MAX_TRIAL_STEPS, "the patterns of match() have too many orders");
    Declined.unless(++steps <= MAX_STEPS, "the run has over 4096 steps");
  }
}
