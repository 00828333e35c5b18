package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;

/** Streams the ids, labels and properties of one kind of element. */
final class TableWriter {
  private final List<Object> handles = new ArrayList<>();
  private int[] hashes = new int[16];

  private final ColumnWriter ids;
  private final ColumnWriter labels;
  final PropertyWriter properties;

  TableWriter(Element kind, Coverage coverage, Supplier<ColumnWriter> newColumn) {
    this.properties = new PropertyWriter(kind, coverage, newColumn);
    this.ids = newColumn.get();
    this.labels = newColumn.get();
  }

  /** Returns the element's row. */
  int add(Object handle, Object id, String label) {
    int row = handles.size();
    handles.add(handle);
    if (row == hashes.length) {
      hashes = Arrays.copyOf(hashes, row + row / 2);
    }
    hashes[row] = handle.hashCode();
    ids.addId(row, id);
    labels.add(row, label);
    return row;
  }

  int rows() {
    return handles.size();
  }

  Object handle(int row) {
    return handles.get(row);
  }

  /** The handles, by row. */
  ElementIndex index() {
    return ElementIndex.of(Arrays.copyOf(hashes, handles.size()), handles::get);
  }

  /** The index whose element {@code i} is that of {@code rows[i]}. */
  ElementIndex index(int[] rows) {
    int[] sorted = Arrays.stream(rows).map(row -> hashes[row]).toArray();
    return ElementIndex.of(sorted, number -> handles.get(rows[number]));
  }

  /** Sends what is buffered, and describes the table. Declines if a label cannot be held. */
  Table finish() {
    if (labels.hasOpaque()) {
      throw new EngineException(
          Failure.FAILURE_DECLINED, "a label is too long, or is not valid Unicode");
    }
    Table.Builder table =
        Table.newBuilder().setRows(handles.size()).setId(ids.finishIds()).setLabel(labels.finish());
    properties.finish(table);
    return table.build();
  }
}
