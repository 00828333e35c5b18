package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Table;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;

/** Streams the ids, labels and properties of one kind of element. */
final class TableWriter {
  private final List<Object> handles = new ArrayList<>();
  private int[] hashes = new int[16];

  private final Supplier<ColumnWriter> newColumn;
  private final ColumnWriter ids;
  private final ColumnWriter labels;
  private final Map<String, ColumnWriter> properties = new HashMap<>();

  private final Map<String, EmbeddingWriter> embeddings = new HashMap<>();

  TableWriter(Supplier<ColumnWriter> newColumn) {
    this.newColumn = newColumn;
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
    ids.add(row, id);
    labels.add(row, label);
    return row;
  }

  /** A property of the element added last. */
  void addProperty(String key, Object value) {
    ColumnWriter column = properties.get(key);
    if (column == null) {
      column = newColumn.get();
      properties.put(key, column);
      if (!Columns.isUnicode(key)) {
        column.refuse("a key that is not valid Unicode");
      }
    }
    column.add(handles.size() - 1, value);
  }

  /** The vector of a property of the element added last, beside {@link #addProperty}. */
  void addEmbedding(String key, Object value) {
    embeddings
        .computeIfAbsent(key, unused -> newColumn.get().asEmbeddings())
        .add(handles.size() - 1, value);
  }

  /** The handles, by row. */
  ElementIndex index() {
    return new ElementIndex(handles.toArray(), Arrays.copyOf(hashes, handles.size()), 0);
  }

  /** Describes the table to the engine, after sending the vectors that are still buffered. */
  Table toProto(Coverage coverage) {
    Table.Builder table =
        Table.newBuilder().setRows(handles.size()).setId(ids.ref()).setLabel(labels.ref());
    properties.forEach(
        (key, column) -> {
          if (Columns.isUnicode(key)) {
            table.putProperties(key, column.ref());
          }
        });
    embeddings.forEach(
        (key, writer) -> table.putEmbeddings(key, writer.finish(coverage.embeddings.get(key))));
    return table.build();
  }

  /** The types of the columns. Declines if the engine cannot hold the labels. */
  TableInfo info() {
    ColumnInfo labelInfo = labels.info();
    if (!labelInfo.isText()) {
      throw new EngineException(Failure.FAILURE_DECLINED, "the labels hold " + labelInfo.obstacle);
    }
    Map<String, ColumnInfo> columns = new TreeMap<>();
    properties.forEach((key, column) -> columns.put(key, column.info()));
    return new TableInfo(handles.isEmpty(), ids.info(), labelInfo, columns);
  }
}
