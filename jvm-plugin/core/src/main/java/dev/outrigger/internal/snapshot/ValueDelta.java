package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Delta;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.LoadRequest;
import dev.outrigger.internal.proto.Publish;
import dev.outrigger.internal.proto.Table;
import java.util.BitSet;
import java.util.List;

/**
 * The delta after writes to a few properties of vertices, as a loop of write-backs makes. It reads
 * and sends only those, and leaves the other columns, and the map of elements, as they are.
 */
final class ValueDelta {
  private final Call load;
  private final Contents base;
  private int lastColumn;

  ValueDelta(Call load, Contents base) {
    this.load = load;
    this.base = base;
  }

  /** Sends the delta, and waits for the engine. The result owns the load call from then on. */
  Contents publish(Host host, ChangeLog.Changes changes) {
    base.beginDelta(load);
    int[] slots = slotsOf(changes.writtenVertices);
    Coverage coverage = new Coverage(base.coverage);
    PropertyWriter properties =
        new PropertyWriter(Element.ELEMENT_VERTEX, coverage, this::newColumn);
    for (String key : changes.onlyKeys) {
      for (int row = 0; row < slots.length && coverage.holdsKey(key); row++) {
        host.readProperty(base.vertices.get(slots[row]), key, properties.at(row));
      }
    }
    Table.Builder table = Table.newBuilder().setRows(slots.length);
    properties.finish(table);
    Delta.Builder delta =
        Delta.newBuilder()
            .setVertexSlots(Columns.pack(slots, slots.length))
            .addAllOnlyKeys(changes.onlyKeys);
    Publish.Builder publish =
        Publish.newBuilder()
            .setVertices(table)
            .setEdges(Table.getDefaultInstance())
            .setDelta(delta);
    load.send(LoadRequest.newBuilder().setPublish(publish).build());
    return base.next(load, coverage);
  }

  /**
   * The distinct slots of {@code vertices}, ascending. A vertex with no slot has a label that the
   * snapshot leaves out.
   */
  private int[] slotsOf(List<Object> vertices) {
    BitSet slots = new BitSet();
    int next = 0;
    for (Object vertex : vertices) {
      // Vertices are often written in the order of their slots.
      int slot =
          next < base.vertices.slots() && base.vertices.get(next) == vertex
              ? next
              : base.vertices.indexOf(vertex);
      if (slot >= 0) {
        slots.set(slot);
        next = slot + 1;
      }
    }
    return slots.stream().toArray();
  }

  private ColumnWriter newColumn() {
    return new ColumnWriter(
        ++lastColumn, chunk -> load.send(LoadRequest.newBuilder().setChunk(chunk).build()));
  }
}
