package dev.outrigger.internal.run;

import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.proto.Assembly;
import dev.outrigger.internal.proto.Slot;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.MutablePath;
import org.apache.tinkerpop.gremlin.structure.T;

/** Makes a map or a path of each row, from the entries of its history. */
final class Assembler {
  private final Assembly assembly;

  /** Of each entry, oldest first. */
  private final int[] slots;

  // For each field of a map: its key, the entry of its value, and that of its presence or -1.
  private final Object[] keys;
  private final int[] values;
  private final int[] presences;

  /** For each field, whether its value is the list of a key's values already. */
  private final boolean[] areLists;

  /** Whether it is a valueMap() or an elementMap(), which has whatever keys its element has. */
  private final boolean isOfElement;

  Assembler(Assembly assembly, int[] slots) {
    this.assembly = assembly;
    this.slots = slots;
    List<Assembly.Field> fields = assembly.getFieldsList();
    this.keys = fields.stream().map(field -> Values.unbox(field.getKey())).toArray();
    this.values =
        fields.stream().mapToInt(field -> lastEntry(field.getValue().getSlot())).toArray();
    this.presences =
        fields.stream()
            .mapToInt(field -> field.getValue().getPresenceSlot())
            .map(slot -> slot == 0 ? -1 : lastEntry(slot))
            .toArray();
    this.areLists = new boolean[keys.length];
    for (int field = 0; field < keys.length; field++) {
      areLists[field] =
          assembly.getKind() == Assembly.Kind.VALUE_MAP && fields.get(field).getIsList();
    }
    this.isOfElement =
        assembly.getKind() == Assembly.Kind.VALUE_MAP || Arrays.asList(keys).contains(T.id);
  }

  /** An element's map goes without a value that is gone. Anything else goes with it. */
  Object build(Object[] entries) {
    if (!isOfElement && Decoder.isAnyGone(entries)) {
      return Decoder.GONE;
    }
    return assembly.getKind() == Assembly.Kind.PATH ? path(entries) : map(entries);
  }

  private Path path(Object[] entries) {
    Path path = MutablePath.make();
    for (int at = 0; at < entries.length; at++) {
      path =
          slots[at] == Slot.SLOT_PATH_VALUE
              ? path.extend(entries[at], Set.of())
              : path.extend(Set.of(assembly.getLabelsOrThrow(slots[at])));
    }
    return path;
  }

  private Map<Object, Object> map(Object[] entries) {
    boolean inLists = assembly.getKind() == Assembly.Kind.VALUE_MAP;
    Map<Object, Object> map = new LinkedHashMap<>();
    for (int field = 0; field < keys.length; field++) {
      Object value = entries[values[field]];
      boolean isPresent = presences[field] < 0 || (Long) entries[presences[field]] != 0;
      if (!isPresent || value == Decoder.GONE || areLists[field] && ((List<?>) value).isEmpty()) {
        continue;
      }
      boolean needsList = inLists && keys[field] instanceof String && !areLists[field];
      map.put(keys[field], needsList ? new ArrayList<>(Collections.singleton(value)) : value);
    }
    return map;
  }

  private int lastEntry(int slot) {
    int at = slots.length - 1;
    while (slots[at] != slot) {
      at--;
    }
    return at;
  }
}
