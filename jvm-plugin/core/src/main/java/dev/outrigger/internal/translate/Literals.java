package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Decimal;
import dev.outrigger.internal.proto.Literal;
import dev.outrigger.internal.proto.Unit;
import java.math.BigDecimal;
import java.math.BigInteger;

/** The constants of a traversal, as the plan holds them. */
final class Literals {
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
      throw new Declined("the engine does not compare with a " + value.getClass().getSimpleName());
    }
    return literal.build();
  }

  /** A key, a label or a string to compare with. */
  static String text(String text) {
    Declined.unless(text != null, "a key or a label is null");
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
