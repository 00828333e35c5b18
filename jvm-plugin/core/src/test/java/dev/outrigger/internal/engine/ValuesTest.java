package dev.outrigger.internal.engine;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.internal.proto.Fixed;
import dev.outrigger.internal.proto.ValueType;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.Date;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class ValuesTest {
  private static final BigInteger WIDEST = BigInteger.TWO.pow(127).subtract(BigInteger.ONE);

  @Test
  void everyFixedValueComesBackEqual() {
    for (Object value :
        List.of(
            WIDEST,
            WIDEST.negate(),
            BigInteger.TWO.pow(63),
            new BigDecimal("1.00"),
            new BigDecimal(WIDEST, -2000),
            '\ud800',
            new Date(Long.MIN_VALUE),
            Instant.MIN,
            Instant.MAX,
            Instant.EPOCH.minusNanos(1),
            OffsetDateTime.MIN,
            OffsetDateTime.MAX,
            LocalDate.MIN,
            LocalDateTime.MIN,
            LocalDateTime.MAX,
            new UUID(Long.MIN_VALUE, Long.MIN_VALUE),
            new UUID(Long.MAX_VALUE, 0))) {
      assertEquals(value, Values.unbox(Values.box(Values.typeOf(value), value)));
    }
  }

  @Test
  void theNumbersOfUuidsAreInJavasOrder() {
    List<UUID> ascending =
        List.of(
            new UUID(-1, 5),
            new UUID(0, Long.MIN_VALUE),
            new UUID(0, -1),
            new UUID(0, 0),
            new UUID(0, Long.MAX_VALUE),
            new UUID(1, -7));
    for (int at = 1; at < ascending.size(); at++) {
      assertTrue(ascending.get(at - 1).compareTo(ascending.get(at)) < 0);
      assertTrue(number(ascending.get(at - 1)).compareTo(number(ascending.get(at))) < 0);
    }
  }

  @Test
  void whatMayEqualAHeldValueIsInexact() {
    for (Object value :
        List.of(
            new Timestamp(0),
            new AtomicInteger(),
            WIDEST.add(BigInteger.ONE),
            new BigDecimal("1E-2001"),
            "\ud800",
            "x".repeat((1 << 20) + 1))) {
      assertEquals(ValueType.VALUE_TYPE_INEXACT, Values.typeOf(value), value.getClass().getName());
    }
    assertEquals(ValueType.VALUE_TYPE_OPAQUE, Values.typeOf(new byte[0]));
  }

  private static BigInteger number(UUID uuid) {
    Fixed fixed = Values.box(ValueType.VALUE_TYPE_UUID, uuid).getFixed();
    return BigInteger.valueOf(fixed.getHigh())
        .shiftLeft(64)
        .add(BigInteger.valueOf(fixed.getLow()));
  }
}
