package dev.outrigger.internal.engine;

import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Fixed;
import dev.outrigger.internal.proto.Reference;
import dev.outrigger.internal.proto.Token;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.ValueType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * Java's scalars as the engine holds them, and back. value.proto gives the meaning of each type.
 *
 * <p>Classes match exactly, since a subclass may have its own equality and order. Every object that
 * comes back is a new one, or immutable.
 */
public final class Values {
  /** Stands for a value that the engine must not take for unequal to all that it holds. */
  public static final Object INEXACT = new Object();

  /** Past this, rounding a decimal is itself slow. */
  public static final int MAX_SCALE = 2000;

  private static final int MAX_TEXT_CHARS = 1 << 20;
  private static final int MAX_BITS = 127;
  private static final long NANOS_PER_SECOND = 1_000_000_000;

  /** By the numbers of {@link Token}. */
  private static final List<Object> TOKENS =
      List.of(T.id, T.label, Direction.IN, Direction.OUT, T.key, T.value);

  private static final Map<Class<?>, ValueType> TYPES =
      Map.ofEntries(
          Map.entry(Boolean.class, ValueType.VALUE_TYPE_BOOLEAN),
          Map.entry(Byte.class, ValueType.VALUE_TYPE_BYTE),
          Map.entry(Short.class, ValueType.VALUE_TYPE_SHORT),
          Map.entry(Integer.class, ValueType.VALUE_TYPE_INT),
          Map.entry(Long.class, ValueType.VALUE_TYPE_LONG),
          Map.entry(Float.class, ValueType.VALUE_TYPE_FLOAT),
          Map.entry(Double.class, ValueType.VALUE_TYPE_DOUBLE),
          Map.entry(String.class, ValueType.VALUE_TYPE_STRING),
          Map.entry(BigInteger.class, ValueType.VALUE_TYPE_BIG_INTEGER),
          Map.entry(BigDecimal.class, ValueType.VALUE_TYPE_BIG_DECIMAL),
          Map.entry(Character.class, ValueType.VALUE_TYPE_CHARACTER),
          Map.entry(Date.class, ValueType.VALUE_TYPE_DATE),
          Map.entry(Instant.class, ValueType.VALUE_TYPE_INSTANT),
          Map.entry(OffsetDateTime.class, ValueType.VALUE_TYPE_OFFSET_DATE_TIME),
          Map.entry(LocalDate.class, ValueType.VALUE_TYPE_LOCAL_DATE),
          Map.entry(LocalDateTime.class, ValueType.VALUE_TYPE_LOCAL_DATE_TIME),
          Map.entry(UUID.class, ValueType.VALUE_TYPE_UUID),
          Map.entry(RelationId.class, ValueType.VALUE_TYPE_RELATION_ID));

  private Values() {}

  /** The type under which a column holds {@code value}. */
  public static ValueType typeOf(Object value) {
    if (value == null) {
      return ValueType.VALUE_TYPE_NULL;
    }
    ValueType type = TYPES.get(value.getClass());
    if (type != null) {
      return fits(value) ? type : ValueType.VALUE_TYPE_INEXACT;
    }
    // The other classes that the engine holds are final.
    boolean mayEqualHeld = value instanceof Number || value instanceof Date || value == INEXACT;
    return mayEqualHeld ? ValueType.VALUE_TYPE_INEXACT : ValueType.VALUE_TYPE_OPAQUE;
  }

  /** Whether only the host has the values of this type. */
  public static boolean isOpaque(ValueType type) {
    return type == ValueType.VALUE_TYPE_OPAQUE || type == ValueType.VALUE_TYPE_INEXACT;
  }

  /** Whether every value of the class that has this type has {@link #bits}. */
  public static boolean hasBits(ValueType type) {
    switch (type) {
      case VALUE_TYPE_BOOLEAN:
      case VALUE_TYPE_BYTE:
      case VALUE_TYPE_SHORT:
      case VALUE_TYPE_INT:
      case VALUE_TYPE_LONG:
      case VALUE_TYPE_FLOAT:
      case VALUE_TYPE_DOUBLE:
      case VALUE_TYPE_CHARACTER:
      case VALUE_TYPE_DATE:
      case VALUE_TYPE_LOCAL_DATE:
      case VALUE_TYPE_RELATION_ID:
        return true;
      default:
        return false;
    }
  }

  /** The form in {@code Chunk.values}, for a type that {@link #hasBits}. */
  public static long bits(ValueType type, Object value) {
    switch (type) {
      case VALUE_TYPE_BOOLEAN:
        return (Boolean) value ? 1 : 0;
      case VALUE_TYPE_FLOAT:
      case VALUE_TYPE_DOUBLE:
        return Double.doubleToLongBits(((Number) value).doubleValue());
      case VALUE_TYPE_CHARACTER:
        return (Character) value;
      case VALUE_TYPE_DATE:
        return ((Date) value).getTime();
      case VALUE_TYPE_LOCAL_DATE:
        return ((LocalDate) value).toEpochDay();
      case VALUE_TYPE_RELATION_ID:
        return ((RelationId) value).number;
      default:
        return ((Number) value).longValue();
    }
  }

  /** A value of {@code ResultBatch.values}, of any type but a string. */
  public static Object fromBits(ValueType type, long bits, int qualifier) {
    switch (type) {
      case VALUE_TYPE_NULL:
        return null;
      case VALUE_TYPE_BOOLEAN:
        return bits != 0;
      case VALUE_TYPE_BYTE:
        return (byte) bits;
      case VALUE_TYPE_SHORT:
        return (short) bits;
      case VALUE_TYPE_INT:
        return (int) bits;
      case VALUE_TYPE_LONG:
        return bits;
      case VALUE_TYPE_FLOAT:
        return (float) Double.longBitsToDouble(bits);
      case VALUE_TYPE_DOUBLE:
        return Double.longBitsToDouble(bits);
      default:
        return fromFixed(type, 0, bits, qualifier);
    }
  }

  /** {@code type} is what {@link #typeOf} gives. Of an opaque value only that type is kept. */
  public static Boxed box(ValueType type, Object value) {
    Boxed.Builder boxed = Boxed.newBuilder();
    switch (type) {
      case VALUE_TYPE_NULL:
        return boxed.setNull(Unit.getDefaultInstance()).build();
      case VALUE_TYPE_BOOLEAN:
        return boxed.setBoolean((Boolean) value).build();
      case VALUE_TYPE_BYTE:
        return boxed.setInt8((Byte) value).build();
      case VALUE_TYPE_SHORT:
        return boxed.setInt16((Short) value).build();
      case VALUE_TYPE_INT:
        return boxed.setInt32((Integer) value).build();
      case VALUE_TYPE_LONG:
        return boxed.setInt64((Long) value).build();
      case VALUE_TYPE_FLOAT:
        return boxed.setFloat32((Float) value).build();
      case VALUE_TYPE_DOUBLE:
        return boxed.setFloat64((Double) value).build();
      case VALUE_TYPE_STRING:
        return boxed.setText((String) value).build();
      case VALUE_TYPE_OPAQUE:
      case VALUE_TYPE_INEXACT:
        return boxed.setOpaque(Reference.newBuilder().setType(type)).build();
      default:
        return boxed.setFixed(toFixed(type, value).setType(type)).build();
    }
  }

  /** Empty unless {@code value} is a token, such as {@code T.id}. */
  public static Optional<Boxed> boxToken(Object value) {
    int number = value instanceof Enum ? TOKENS.indexOf(value) : -1;
    return number < 0
        ? Optional.empty()
        : Optional.of(Boxed.newBuilder().setTokenValue(number).build());
  }

  /** Null for an element, a reference or anything nested. */
  public static Object unbox(Boxed boxed) {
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
      case FIXED:
        Fixed fixed = boxed.getFixed();
        return fromFixed(fixed.getType(), fixed.getHigh(), fixed.getLow(), fixed.getQualifier());
      default:
        return null;
    }
  }

  private static boolean fits(Object value) {
    if (value instanceof String) {
      return ((String) value).length() <= MAX_TEXT_CHARS && Columns.isUnicode((String) value);
    } else if (value instanceof BigDecimal) {
      BigDecimal decimal = (BigDecimal) value;
      return Math.abs((long) decimal.scale()) <= MAX_SCALE && fits(decimal.unscaledValue());
    }
    return !(value instanceof BigInteger) || ((BigInteger) value).abs().bitLength() <= MAX_BITS;
  }

  private static Fixed.Builder toFixed(ValueType type, Object value) {
    switch (type) {
      case VALUE_TYPE_BIG_INTEGER:
        return halves((BigInteger) value);
      case VALUE_TYPE_BIG_DECIMAL:
        BigDecimal decimal = (BigDecimal) value;
        return halves(decimal.unscaledValue()).setQualifier(decimal.scale());
      case VALUE_TYPE_INSTANT:
        return nanos((Instant) value);
      case VALUE_TYPE_OFFSET_DATE_TIME:
        OffsetDateTime time = (OffsetDateTime) value;
        return nanos(time.toInstant()).setQualifier(time.getOffset().getTotalSeconds());
      case VALUE_TYPE_LOCAL_DATE_TIME:
        return nanos(((LocalDateTime) value).toInstant(ZoneOffset.UTC));
      case VALUE_TYPE_UUID:
        UUID uuid = (UUID) value;
        long low = uuid.getLeastSignificantBits() ^ Long.MIN_VALUE;
        return Fixed.newBuilder().setLow(low).setHigh(uuid.getMostSignificantBits() + borrow(low));
      default:
        return Fixed.newBuilder().setLow(bits(type, value));
    }
  }

  private static Object fromFixed(ValueType type, long high, long low, int qualifier) {
    switch (type) {
      case VALUE_TYPE_BIG_INTEGER:
        return number(high, low);
      case VALUE_TYPE_BIG_DECIMAL:
        return new BigDecimal(number(high, low), qualifier);
      case VALUE_TYPE_CHARACTER:
        return (char) low;
      case VALUE_TYPE_DATE:
        return new Date(low);
      case VALUE_TYPE_INSTANT:
        return instant(high, low);
      case VALUE_TYPE_OFFSET_DATE_TIME:
        return instant(high, low).atOffset(ZoneOffset.ofTotalSeconds(qualifier));
      case VALUE_TYPE_LOCAL_DATE:
        return LocalDate.ofEpochDay(low);
      case VALUE_TYPE_LOCAL_DATE_TIME:
        return LocalDateTime.ofInstant(instant(high, low), ZoneOffset.UTC);
      case VALUE_TYPE_UUID:
        return new UUID(high - borrow(low), low ^ Long.MIN_VALUE);
      case VALUE_TYPE_RELATION_ID:
        return new RelationId(low);
      default:
        throw new IllegalStateException("the engine sent values of type " + type);
    }
  }

  /** What {@code Fixed.high} has over the number's upper 64 bits, since its low half has a sign. */
  private static long borrow(long low) {
    return low >>> 63;
  }

  private static Fixed.Builder halves(BigInteger number) {
    long low = number.longValue();
    return Fixed.newBuilder().setLow(low).setHigh(number.shiftRight(64).longValue() + borrow(low));
  }

  private static BigInteger number(long high, long low) {
    if (high == 0) {
      return BigInteger.valueOf(low);
    }
    return new BigInteger(ByteBuffer.allocate(16).putLong(high - borrow(low)).putLong(low).array());
  }

  private static Fixed.Builder nanos(Instant instant) {
    return halves(
        BigInteger.valueOf(instant.getEpochSecond())
            .multiply(BigInteger.valueOf(NANOS_PER_SECOND))
            .add(BigInteger.valueOf(instant.getNano())));
  }

  private static Instant instant(long high, long low) {
    if (high == 0) {
      return Instant.ofEpochSecond(0, low);
    }
    BigInteger[] parts = number(high, low).divideAndRemainder(BigInteger.valueOf(NANOS_PER_SECOND));
    return Instant.ofEpochSecond(parts[0].longValue(), parts[1].longValue());
  }
}
