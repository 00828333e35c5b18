package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Chunk;
import dev.outrigger.internal.proto.ValueType;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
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
  void everyClassThatTheEngineHoldsHasAWireForm() {
    Map<Object, Long> forms =
        Map.ofEntries(
            Map.entry(true, 1L),
            Map.entry((byte) -2, -2L),
            Map.entry((short) -3, -3L),
            Map.entry(-4, -4L),
            Map.entry(Long.MIN_VALUE, Long.MIN_VALUE),
            Map.entry(0.1f, Double.doubleToLongBits(0.1f)),
            Map.entry(-0.0, Double.doubleToLongBits(-0.0)),
            Map.entry("text", 0L));
    assertEquals(
        ColumnInfo.HELD_CLASSES,
        forms.keySet().stream().map(Object::getClass).collect(Collectors.toSet()));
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
  void whatTheEngineCannotHoldMakesTheColumnOpaque() {
    assertOpaque("values of both Integer and Long", write(1, 2L));
    assertOpaque("nulls", write(1, null));
    assertOpaque("values of Date", write(new Date(0)));
    assertOpaque("a string that is not valid Unicode", write("a", "\ud800"));
    assertEquals(List.of(), chunks);

    ColumnWriter repeated = write(1);
    repeated.add(0, 2);
    assertOpaque("several values on one element", repeated);
  }

  private static void assertOpaque(String obstacle, ColumnWriter column) {
    assertEquals(ValueType.VALUE_TYPE_OPAQUE, column.ref().getType());
    assertEquals(obstacle, column.info().obstacle);
  }
}
