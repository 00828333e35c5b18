package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.Write;
import dev.outrigger.internal.proto.Delta;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Table;
import dev.outrigger.internal.proto.Update;
import java.util.Arrays;
import java.util.Collection;
import java.util.function.Supplier;

/** Streams the part of a delta that changes single keys of vertices, and no other column. */
final class UpdateWriter {
  private final ElementIndex vertices;
  private final Coverage coverage;
  private final Supplier<ColumnWriter> newColumn;

  /** {@code vertices} are those after the rest of the delta. */
  UpdateWriter(ElementIndex vertices, Coverage coverage, Supplier<ColumnWriter> newColumn) {
    this.vertices = vertices;
    this.coverage = coverage;
    this.newColumn = newColumn;
  }

  /** Sends the values of one key, and describes them in {@code delta}. */
  void write(String key, Collection<Write> ofKey, Delta.Builder delta) {
    if (!coverage.holdsKey(key)) {
      return;
    }
    Write[] writes = ofKey.toArray(new Write[0]);
    long[] order = bySlot(writes);
    int[] slots = new int[order.length];
    PropertyWriter values = new PropertyWriter(Element.ELEMENT_VERTEX, coverage, newColumn);
    for (int row = 0; row < order.length; row++) {
      slots[row] = (int) (order[row] >> 32);
      writes[(int) order[row]].properties.writeTo(values.at(row));
    }
    if (slots.length > 0 && Columns.isUnicode(key)) {
      Table.Builder table = Table.newBuilder().setRows(slots.length);
      values.finish(table);
      delta.addUpdates(
          Update.newBuilder()
              .setKey(key)
              .setVertexSlots(Columns.pack(slots, slots.length))
              .setVertices(table));
    }
  }

  /**
   * Ascending: the slot of each write's vertex in the high half, and the write's index in the low.
   * A vertex with no slot has been removed, or has a label that the snapshot leaves out.
   */
  private long[] bySlot(Write[] writes) {
    long[] order = new long[writes.length];
    int count = 0;
    int next = 0;
    for (int at = 0; at < writes.length; at++) {
      Object vertex = writes[at].handle;
      // Vertices are often written in the order of their slots.
      boolean isNext = next < vertices.slots() && vertices.get(next) == vertex;
      int slot = isNext ? next : vertices.indexOf(vertex);
      if (slot >= 0) {
        order[count++] = (long) slot << 32 | at;
        next = slot + 1;
      }
    }
    Arrays.sort(order, 0, count);
    return Arrays.copyOf(order, count);
  }
}
