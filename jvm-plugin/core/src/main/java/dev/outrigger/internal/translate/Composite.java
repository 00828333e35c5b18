package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Apply;
import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.MakePath;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Slot;
import dev.outrigger.internal.proto.Slots;
import dev.outrigger.internal.proto.Step;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.step.Scoping;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectOneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.MutablePath;

/**
 * An object that is not put together until a step needs it. If none in the run does, the host makes
 * it from columns, which is quicker than boxing it in the engine. Immutable.
 */
public final class Composite {
  /** What it is, and what the engine holds in its place. */
  public enum Kind {
    /** A map, from entries of each traverser's history. */
    MAP,
    /** A path, likewise. */
    PATH,
    /** The one map of a groupCount(), from a traverser for each key whose bulk is the count. */
    COUNTS,
    /** The same, from traversers that have been sorted. */
    SORTED_COUNTS,
    /** A side effect, which the host has been sent, from one traverser. */
    SIDE_EFFECT
  }

  /** One key of a map. */
  static final class Field {
    final Object key;
    final Assign value;
    final Shape shape;

    Field(Object key, Assign value, Shape shape) {
      this.key = key;
      this.value = value;
      this.shape = shape;
    }
  }

  public final Kind kind;

  /** Null unless that is the kind. */
  public final SideEffect sideEffect;

  final List<Field> fields;
  private final boolean inLists;
  private final Map<Integer, String> labels;

  private Composite(
      Kind kind,
      List<Field> fields,
      boolean inLists,
      Map<Integer, String> labels,
      SideEffect sideEffect) {
    this.kind = kind;
    this.fields = fields;
    this.inLists = inLists;
    this.labels = labels;
    this.sideEffect = sideEffect;
  }

  /** With {@code inLists}, the value of each key that is a string goes in a list of its own. */
  static Composite map(List<Field> fields, boolean inLists) {
    return new Composite(Kind.MAP, fields, inLists, Map.of(), null);
  }

  /** {@code labels} are by slot. Each is saved just after the path entry that has it. */
  static Composite path(Map<Integer, String> labels) {
    return new Composite(Kind.PATH, List.of(), false, Map.copyOf(labels), null);
  }

  static Composite counts(boolean isSorted) {
    return new Composite(
        isSorted ? Kind.SORTED_COUNTS : Kind.COUNTS, List.of(), false, Map.of(), null);
  }

  static Composite of(SideEffect sideEffect) {
    return new Composite(Kind.SIDE_EFFECT, List.of(), false, Map.of(), sideEffect);
  }

  public boolean isCounts() {
    return kind == Kind.COUNTS || kind == Kind.SORTED_COUNTS;
  }

  /** The field that every such map has under {@code key}; null if there is none. */
  Field field(String key) {
    Field last = null;
    for (Field field : fields) {
      last = key.equals(field.key) ? field : last;
    }
    return last == null || last.value.getPresenceSlot() != 0 || inLists ? null : last;
  }

  /** Whether the rule for {@code step} does without the object. */
  boolean canWaitPast(org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?> step, Run run) {
    if (run.context.outline.passesOn(step)) {
      return run.order == Run.Order.NONE;
    }
    // The steps below move on, and so would leave the object out of the history.
    boolean isRemembered = !run.labels.isEmpty() || run.context.outline.anywhere(Trait.NEEDS_PATH);
    if (isCounts()) {
      return !isRemembered && ReduceRules.sortsOrLimitsCounts(step, run);
    }
    if (step instanceof SelectOneStep || step instanceof SelectStep) {
      return !isRemembered
          && ((Scoping) step).getScopeKeys().stream().allMatch(key -> field(key) != null);
    }
    if (step instanceof DedupGlobalStep) {
      return kind == Kind.MAP
          && Steps.children(step).isEmpty()
          && ((Scoping) step).getScopeKeys().isEmpty();
    }
    return step instanceof CountGlobalStep || step instanceof RangeGlobalStep;
  }

  /** The step with which the engine puts it together. */
  Step.Builder builder() {
    switch (kind) {
      case MAP:
        Apply.Builder map =
            Apply.newBuilder()
                .setFunction(inLists ? Function.FUNCTION_VALUE_MAP : Function.FUNCTION_MAP);
        fields.forEach(
            field ->
                map.addArguments(Calls.argument(field.value).setKey(Literals.boxed(field.key))));
        return Step.newBuilder().setApply(map);
      case PATH:
        return Step.newBuilder().setMakePath(MakePath.newBuilder().putAllLabels(labels));
      case SIDE_EFFECT:
        return sideEffect.recall();
      default:
        return Step.newBuilder().setFold(Nested.Form.MAP);
    }
  }

  /** The entries of each result's history that the host needs to put it together. */
  Slots slots() {
    Slots.Builder slots = Slots.newBuilder();
    for (Field field : fields) {
      slots.addLast(field.value.getSlot());
      if (field.value.getPresenceSlot() != 0) {
        slots.addLast(field.value.getPresenceSlot());
      }
    }
    if (kind == Kind.PATH) {
      slots.addEvery(Slot.SLOT_PATH_VALUE).addAllEvery(labels.keySet());
    }
    return slots.build();
  }

  /** The map or the path of one result, given the slot and the object of each of those entries. */
  public Object build(int[] slotsOfEntries, Object[] objects) {
    return kind == Kind.PATH
        ? buildPath(slotsOfEntries, objects)
        : buildMap(slotsOfEntries, objects);
  }

  private Path buildPath(int[] slotsOfEntries, Object[] objects) {
    Path path = MutablePath.make();
    for (int at = 0; at < objects.length; at++) {
      path =
          slotsOfEntries[at] == Slot.SLOT_PATH_VALUE
              ? path.extend(objects[at], Set.of())
              : path.extend(Set.of(labels.get(slotsOfEntries[at])));
    }
    return path;
  }

  private Map<Object, Object> buildMap(int[] slotsOfEntries, Object[] objects) {
    Map<Object, Object> map = new LinkedHashMap<>();
    for (Field field : fields) {
      int presence = field.value.getPresenceSlot();
      if (presence == 0 || (Long) objects[indexOf(presence, slotsOfEntries)] != 0) {
        Object value = objects[indexOf(field.value.getSlot(), slotsOfEntries)];
        map.put(
            field.key,
            inLists && field.key instanceof String ? new ArrayList<>(List.of(value)) : value);
      }
    }
    return map;
  }

  private static int indexOf(int slot, int[] slotsOfEntries) {
    int at = slotsOfEntries.length - 1;
    while (slotsOfEntries[at] != slot) {
      at--;
    }
    return at;
  }
}
