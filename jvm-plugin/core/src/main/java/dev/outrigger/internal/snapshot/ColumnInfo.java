package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.ValueType;
import java.util.List;

/** What translation needs to know of a column. */
public final class ColumnInfo {
  /** The result of a count, or a degree. */
  public static final ColumnInfo LONGS = of(ValueType.VALUE_TYPE_LONG);

  public final ValueType type;

  /** For an opaque column, what it holds that the engine cannot. */
  public final String obstacle;

  /** The distinct strings. */
  public final List<String> texts;

  ColumnInfo(ValueType type, String obstacle, List<String> texts) {
    this.type = type;
    this.obstacle = obstacle;
    this.texts = texts;
  }

  public static ColumnInfo of(ValueType type) {
    return new ColumnInfo(type, "", List.of());
  }

  public boolean isFloat() {
    return type == ValueType.VALUE_TYPE_FLOAT || type == ValueType.VALUE_TYPE_DOUBLE;
  }

  public boolean isInteger() {
    return type == ValueType.VALUE_TYPE_BYTE
        || type == ValueType.VALUE_TYPE_SHORT
        || type == ValueType.VALUE_TYPE_INT
        || type == ValueType.VALUE_TYPE_LONG;
  }

  public boolean isText() {
    return type == ValueType.VALUE_TYPE_STRING;
  }
}
