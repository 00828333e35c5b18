package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.HostColumn;
import dev.outrigger.internal.proto.ValueType;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What the binder needs to know of a column. */
public final class ColumnInfo {
  /** Up to this many strings, it is worth keeping the list free of repeats. */
  private static final int FEW_TEXTS = 4096;

  private static final Map<Class<?>, ValueType> TYPES =
      Map.of(
          Boolean.class, ValueType.VALUE_TYPE_BOOLEAN,
          Byte.class, ValueType.VALUE_TYPE_BYTE,
          Short.class, ValueType.VALUE_TYPE_SHORT,
          Integer.class, ValueType.VALUE_TYPE_INT,
          Long.class, ValueType.VALUE_TYPE_LONG,
          Float.class, ValueType.VALUE_TYPE_FLOAT,
          Double.class, ValueType.VALUE_TYPE_DOUBLE,
          String.class, ValueType.VALUE_TYPE_STRING);

  public static final Set<Class<?>> HELD_CLASSES = TYPES.keySet();

  public final ValueType type;

  /** For an opaque column, what it holds that the engine cannot. */
  public final String obstacle;

  /** For an opaque column, whether a few writes may be all that it takes to remove the obstacle. */
  public final boolean mayHeal;

  /** False only if no value is NaN. */
  public final boolean mayHoldNaN;

  /** Every string in the column. After deltas, also some that are gone, and some twice. */
  public final List<String> texts;

  ColumnInfo(
      ValueType type, String obstacle, boolean mayHeal, boolean mayHoldNaN, List<String> texts) {
    this.mayHoldNaN = mayHoldNaN;
    this.mayHeal = mayHeal;
    this.type = type;
    this.obstacle = obstacle;
    this.texts = texts;
  }

  /** Opaque for a class that the engine cannot hold. */
  public static ValueType typeOf(Class<?> valueClass) {
    return TYPES.getOrDefault(valueClass, ValueType.VALUE_TYPE_OPAQUE);
  }

  /** The column that holds the values of both. */
  ColumnInfo with(ColumnInfo other) {
    if (isOpaque() || other.isOpaque()) {
      return isOpaque() ? this : other;
    }
    if (type != other.type) {
      return new ColumnInfo(
          ValueType.VALUE_TYPE_OPAQUE, "values of two types", true, false, List.of());
    }
    if (other.texts.isEmpty()) {
      return other.mayHoldNaN ? other : this;
    }
    List<String> all = new ArrayList<>(texts);
    all.addAll(texts.size() < FEW_TEXTS ? without(other.texts, texts) : other.texts);
    return new ColumnInfo(type, "", false, false, all);
  }

  private static Set<String> without(List<String> texts, List<String> known) {
    Set<String> unknown = new HashSet<>(texts);
    known.forEach(unknown::remove);
    return unknown;
  }

  public boolean isOpaque() {
    return type == ValueType.VALUE_TYPE_OPAQUE;
  }

  boolean isText() {
    return type == ValueType.VALUE_TYPE_STRING;
  }

  HostColumn describe() {
    return HostColumn.newBuilder()
        .setType(type)
        .setObstacle(obstacle)
        .setMayHeal(mayHeal)
        .setMayHoldNan(mayHoldNaN)
        .setStrings(texts.size())
        .build();
  }
}
