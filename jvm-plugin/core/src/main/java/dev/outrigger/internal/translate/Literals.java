package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Decimal;
import dev.outrigger.internal.proto.Literal;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Unit;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.T;

/** The constants of a traversal, as the binder takes them. */
public final class Literals {
  /** By the numbers of {@link Token}. */
  private static final List<Object> TOKENS = List.of(T.id, T.label, Direction.IN, Direction.OUT);

  /** Each level takes two of the hundred that the engine's decoder allows. */
  private static final int MAX_DEPTH = 8;

  private static final BigDecimal LEAST_LONG = BigDecimal.valueOf(Long.MIN_VALUE);
  private static final BigDecimal GREATEST_LONG = BigDecimal.valueOf(Long.MAX_VALUE);

  /** Past this, rounding a decimal is itself slow. */
  private static final int MAX_SCALE = 2000;

  private Literals() {}

  static Literal of(Object value) {
    Literal.Builder literal = Literal.newBuilder();
    if (value == null) {
      literal.setNull(Unit.getDefaultInstance());
    } else if (value instanceof String) {
      literal.setText(text((String) value));
    } else if (value instanceof Integer || value instanceof Short || value instanceof Byte) {
      literal.setInt32(((Number) value).intValue());
    } else if (value instanceof Long) {
      literal.setInt64((Long) value);
    } else if (value instanceof Double) {
      literal.setFloat64((Double) value);
    } else if (value instanceof Float) {
      literal.setFloat32((Float) value);
    } else if (value instanceof Boolean) {
      literal.setBoolean((Boolean) value);
    } else if (value.getClass() == BigDecimal.class) {
      literal.setDecimal(decimal((BigDecimal) value));
    } else if (value.getClass() == BigInteger.class) {
      literal.setDecimal(decimal(new BigDecimal((BigInteger) value)));
    } else {
      literal.setBoxed(boxed(value));
    }
    return literal.build();
  }

  /** The way back, for what is neither an element nor nested. */
  public static Object scalar(Boxed boxed) {
    switch (boxed.getKindCase()) {
      case BOOLEAN:
        return boxed.getBoolean();
      case INT8:
        return (byte) boxed.getInt8();
      case INT16:
        return (short) boxed.getInt16();
      case INT32:
        return boxed.getInt32();
      case INT64:
        return boxed.getInt64();
      case FLOAT32:
        return boxed.getFloat32();
      case FLOAT64:
        return boxed.getFloat64();
      case TEXT:
        return boxed.getText();
      case TOKEN:
        return TOKENS.get(boxed.getTokenValue());
      default:
        return null;
    }
  }

  public static Boxed boxed(Object value) {
    return boxed(value, 0);
  }

  private static Boxed boxed(Object value, int depth) {
    Declined.unless(depth < MAX_DEPTH, "a constant is nested too deeply");
    Boxed.Builder boxed = Boxed.newBuilder();
    if (value == null) {
      boxed.setNull(Unit.getDefaultInstance());
    } else if (value instanceof String) {
      boxed.setText(text((String) value));
    } else if (value instanceof Boolean) {
      boxed.setBoolean((Boolean) value);
    } else if (value instanceof Byte) {
      boxed.setInt8((Byte) value);
    } else if (value instanceof Short) {
      boxed.setInt16((Short) value);
    } else if (value instanceof Integer) {
      boxed.setInt32((Integer) value);
    } else if (value instanceof Long) {
      boxed.setInt64((Long) value);
    } else if (value instanceof Float) {
      boxed.setFloat32((Float) value);
    } else if (value instanceof Double) {
      boxed.setFloat64((Double) value);
    } else if (value instanceof Enum && TOKENS.contains(value)) {
      boxed.setTokenValue(TOKENS.indexOf(value));
    } else {
      boxed.setNested(nested(value, depth));
    }
    return boxed.build();
  }

  /** Only the JDK's own collections: another may have rules of its own. */
  private static Nested.Builder nested(Object value, int depth) {
    Nested.Builder nested = Nested.newBuilder();
    Collection<?> items;
    if (!value.getClass().getName().startsWith("java.util.")
        || value instanceof SortedSet
        || value instanceof SortedMap) {
      items = null;
    } else if (value instanceof Map) {
      nested.setForm(Nested.Form.MAP);
      items = ((Map<?, ?>) value).entrySet();
    } else if (value instanceof Map.Entry) {
      nested.setForm(Nested.Form.ENTRY);
      items =
          Arrays.asList(((Map.Entry<?, ?>) value).getKey(), ((Map.Entry<?, ?>) value).getValue());
    } else {
      nested.setForm(value instanceof Set ? Nested.Form.SET : Nested.Form.LIST);
      items = value instanceof Set || value instanceof List ? (Collection<?>) value : null;
    }
    Declined.unless(
        items != null, "the engine has no constant of " + value.getClass().getSimpleName());
    items.forEach(item -> nested.addItems(boxed(item, depth + 1)));
    return nested;
  }

  private static String text(String text) {
    Declined.unless(Columns.isUnicode(text), "a string is not valid Unicode");
    return text;
  }

  private static Decimal decimal(BigDecimal number) {
    Declined.unless(
        Math.abs((long) number.scale()) <= MAX_SCALE, "a decimal has too large an exponent");
    // By way of its text, because BigDecimal.doubleValue does not round correctly on every JDK.
    double parsed = Double.parseDouble(number.toString());
    double nearestDouble = Math.max(-Double.MAX_VALUE, Math.min(parsed, Double.MAX_VALUE));
    long nearestLong = number.max(LEAST_LONG).min(GREATEST_LONG).longValue();
    return Decimal.newBuilder()
        .setNearestDouble(nearestDouble)
        .setDoubleOrder(BigDecimal.valueOf(nearestDouble).compareTo(number))
        .setNearestLong(nearestLong)
        .setLongOrder(BigDecimal.valueOf(nearestLong).compareTo(number))
        .build();
  }
}
