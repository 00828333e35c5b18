package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Slot;
import dev.outrigger.internal.proto.Slots;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.MutablePath;

/** A map or a path that the host puts together from entries of a result's history. Immutable. */
public final class Composite {
  /** The entries that the engine must send. */
  final Slots slots;

  /** Of a map; null for a path. */
  final List<Assign> entries;

  private final List<?> keys;
  private final boolean inLists;
  private final Map<Integer, String> labels;

  private Composite(
      Slots slots,
      List<Assign> entries,
      List<?> keys,
      boolean inLists,
      Map<Integer, String> labels) {
    this.slots = slots;
    this.entries = entries;
    this.keys = keys;
    this.inLists = inLists;
    this.labels = labels;
  }

  /** With {@code inLists}, the value of each key that is a string goes in a list of its own. */
  static Composite map(List<?> keys, List<Assign> entries, boolean inLists) {
    Slots.Builder slots = Slots.newBuilder();
    for (Assign entry : entries) {
      slots.addLast(entry.getSlot());
      if (entry.getPresenceSlot() != 0) {
        slots.addLast(entry.getPresenceSlot());
      }
    }
    return new Composite(slots.build(), entries, keys, inLists, Map.of());
  }

  /** {@code labels} are by slot. Each is saved just after the path entry that has it. */
  static Composite path(Map<Integer, String> labels) {
    Slots slots =
        Slots.newBuilder().addEvery(Slot.SLOT_PATH_VALUE).addAllEvery(labels.keySet()).build();
    return new Composite(slots, null, null, false, Map.copyOf(labels));
  }

  /** The object for one result, given the slot and the object of each entry of its history. */
  public Object build(int[] slotsOfEntries, Object[] objects) {
    return entries == null ? buildPath(slotsOfEntries, objects) : buildMap(slotsOfEntries, objects);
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
    for (int at = 0; at < keys.size(); at++) {
      int presence = entries.get(at).getPresenceSlot();
      if (presence == 0 || (Long) objects[indexOf(presence, slotsOfEntries)] != 0) {
        Object value = objects[indexOf(entries.get(at).getSlot(), slotsOfEntries)];
        map.put(
            keys.get(at),
            inLists && keys.get(at) instanceof String ? new ArrayList<>(List.of(value)) : value);
      }
    }
    return map;
  }

  private static int indexOf(int slot, int[] slotsOfEntries) {
    int at = 0;
    while (slotsOfEntries[at] != slot) {
      at++;
    }
    return at;
  }
}
