package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Slot;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What a run shares with its copies and its children: its surroundings, and its numbering. */
final class Context {
  /** The engine's limit, children included. */
  private static final int MAX_STEPS = 4096;

  final Outline outline;
  final Snapshot snapshot;
  final Rules rules;
  final boolean strict;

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

  /** The index of the step that is being translated. */
  int at;

  private final Map<String, Integer> slots = new HashMap<>();
  private int lastSlot = Slot.SLOT_SACK_VALUE;
  private int steps;

  Context(
      Outline outline,
      Snapshot snapshot,
      Rules rules,
      boolean strict,
      int start,
      boolean isInputKnown) {
    this.outline = outline;
    this.snapshot = snapshot;
    this.rules = rules;
    this.strict = strict;
    this.start = start;
    this.isInputKnown = isInputKnown;
    this.hasHistory =
        outline.anywhere(Trait.LABELS)
            || outline.anywhere(Trait.NEEDS_PATH)
            || outline.anywhere(Trait.SACK);
  }

  int slotOf(String label) {
    int slot = slots.computeIfAbsent(label, unused -> newSlot());
    labels.put(slot, label);
    return slot;
  }

  int newSlot() {
    return ++lastSlot;
  }

  void countStep() {
    Declined.unless(++steps <= MAX_STEPS, "the run has over 4096 steps");
  }
}
