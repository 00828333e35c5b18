package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.proto.Chunk;
import dev.outrigger.internal.proto.ValueType;
import java.math.BigDecimal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class ColumnWriterTest {
  private final List<Chunk> chunks = new ArrayList<>();

  /** A flushed column with these values in consecutive rows. */
  private ColumnWriter write(Object... values) {
    ColumnWriter column = new ColumnWriter(0, chunks::add);
    for (int row = 0; row < values.length; row++) {
      column.add(row, values[row]);
    }
    column.flush();
    return column;
  }

  @Test
  void narrowValuesGoAsBits() {
    Map<Object, Long> forms =
        Map.ofEntries(
            Map.entry(true, 1L),
            Map.entry((byte) -2, -2L),
            Map.entry((short) -3, -3L),
            Map.entry(-4, -4L),
            Map.entry(Long.MIN_VALUE, Long.MIN_VALUE),
            Map.entry(0.1f, Double.doubleToLongBits(0.1f)),
            Map.entry(-0.0, Double.doubleToLongBits(-0.0)),
            Map.entry('a', 97L),
            Map.entry(new Date(-5), -5L),
            Map.entry(Instant.ofEpochSecond(-1, 1), -999_999_999L),
            Map.entry(new BigDecimal("-1.50"), -150L),
            Map.entry(List.of(1), 0L),
            Map.entry("text", 0L));

    forms.forEach(
        (value, bits) -> {
          write(value);
          assertArrayEquals(new long[] {bits}, Columns.longs(chunks.remove(0).getValues()));
        });
  }

  @Test
  void aStringIsSentOnce() {
    ColumnWriter column = write("a", "b", "a");
    column.add(3, "c");
    column.add(4, "b");
    column.flush();
    assertEquals(List.of("a", "b"), chunks.get(0).getTextsList());
    assertEquals(List.of("c"), chunks.get(1).getTextsList());
    assertArrayEquals(new long[] {2, 1}, Columns.longs(chunks.get(1).getValues()));
  }

  @Test
  void rowsAreListedOnlyAfterAGap() {
    ColumnWriter column = write(7, 8);
    column.add(5, 9);
    column.flush();
    assertTrue(chunks.get(0).getRows().isEmpty());
    assertArrayEquals(new int[] {5}, Columns.ints(chunks.get(1).getRows()));
  }

  @Test
  void fromTheFirstValueThatDoesNotFitAllAreBoxed() {
    for (List<?> values :
        List.of(
            List.of(1, 2L, 1),
            List.of("a", "\ud800", "b"),
            List.of(BigDecimal.ONE, new BigDecimal("1.0"), BigDecimal.ONE),
            List.of(Instant.EPOCH, Instant.MAX, Instant.EPOCH))) {
      write(values.toArray());
      Chunk chunk = chunks.remove(0);
      assertEquals(1, Columns.longs(chunk.getValues()).length);
      assertEquals(2, chunk.getBoxedCount());
      assertEquals(values.get(2), Values.unbox(chunk.getBoxed(1)));
    }
  }

  @Test
  void aSecondValueRepeatsItsRow() {
    ColumnWriter column = write(7);
    column.add(0, 8);
    column.add(1, null);
    column.flush();
    assertArrayEquals(new int[] {0, 1}, Columns.ints(chunks.get(1).getRows()));
  }

  @Test
  void oneOpaqueIdLeavesAllUnheld() {
    assertEquals(ValueType.VALUE_TYPE_INT, write(1, "a").finishIds().getType());
    assertEquals(ValueType.VALUE_TYPE_UNHELD, write(1, List.of()).finishIds().getType());
  }
}
