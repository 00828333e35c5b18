package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Slot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * What a run shares with its copies and its children: the traversal around it, and its numbering.
 */
final class Context {
  /** The engine's limit, children included. */
  private static final int MAX_STEPS = 4096;

  final Outline outline;

  /** The label of each slot that holds one. */
  final Map<Integer, String> labels = new HashMap<>();

  /** The side effects, by their numbers in the plan. */
  final List<String> aggregates = new ArrayList<>();

  /** The property keys that the steps read. */
  final Set<String> readKeys = new HashSet<>();

  boolean readsEveryKey;

  private final Map<String, Integer> slots = new HashMap<>();
  private int lastSlot = Slot.SLOT_HOP_START_VALUE;
  private int steps;

  Context(Outline outline) {
    this.outline = outline;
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
