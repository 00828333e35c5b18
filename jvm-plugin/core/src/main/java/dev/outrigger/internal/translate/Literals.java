package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Decimal;
import dev.outrigger.internal.proto.Literal;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.ValueType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;

/** The constants of a traversal, as the binder takes them. */
public final class Literals {

  /** Each level takes two of the hundred that the engine's decoder allows. */
  private static final int MAX_DEPTH = 8;

  private static final BigDecimal LEAST_LONG = BigDecimal.valueOf(Long.MIN_VALUE);
  private static final BigDecimal GREATEST_LONG = BigDecimal.valueOf(Long.MAX_VALUE);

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
      literal.setDecimal(decimal((BigDecimal) value, value));
    } else if (value.getClass() == BigInteger.class) {
      literal.setDecimal(decimal(new BigDecimal((BigInteger) value), value));
    } else {
      literal.setBoxed(boxed(value));
    }
    return literal.build();
  }

  public static Boxed boxed(Object value) {
    return boxed(value, 0);
  }

  private static Boxed boxed(Object value, int depth) {
    Declined.unless(depth < MAX_DEPTH, "a constant is nested too deeply");
    if (value instanceof String) {
      return Boxed.newBuilder().setText(text((String) value)).build();
    }
    ValueType type = Values.typeOf(value);
    if (!Values.isOpaque(type)) {
      return Values.box(type, value);
    }
    boolean isDecimal =
        value.getClass() == BigDecimal.class || value.getClass() == BigInteger.class;
    Declined.unless(!isDecimal, "a constant has too many digits");
    return Values.boxToken(value)
        .orElseGet(() -> Boxed.newBuilder().setNested(nested(value, depth)).build());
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

  /** {@code given} is the same number, in the class that it came in. */
  private static Decimal decimal(BigDecimal number, Object given) {
    Declined.unless(
        Math.abs((long) number.scale()) <= Values.MAX_SCALE, "a decimal has too large an exponent");
    // By way of its text, because BigDecimal.doubleValue does not round correctly on every JDK.
    double parsed = Double.parseDouble(number.toString());
    double nearestDouble = Math.max(-Double.MAX_VALUE, Math.min(parsed, Double.MAX_VALUE));
    long nearestLong = number.max(LEAST_LONG).min(GREATEST_LONG).longValue();
    Decimal.Builder decimal =
        Decimal.newBuilder()
            .setNearestDouble(nearestDouble)
            .setDoubleOrder(BigDecimal.valueOf(nearestDouble).compareTo(number))
            .setNearestLong(nearestLong)
            .setLongOrder(BigDecimal.valueOf(nearestLong).compareTo(number));
    ValueType type = Values.typeOf(given);
    if (!Values.isOpaque(type)) {
      decimal.setExact(Values.box(type, given).getFixed());
    }
    if (Line.CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_8) {
      float rounded = Float.parseFloat(number.toString());
      float nearestFloat = Math.max(-Float.MAX_VALUE, Math.min(rounded, Float.MAX_VALUE));
      decimal
          .setNearestFloat(nearestFloat)
          .setFloatOrder(new BigDecimal(Float.toString(nearestFloat)).compareTo(number));
    }
    return decimal.build();
  }
}
