package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.Table;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;

/**
 * Streams all that one key has: its values, their vectors, and the ids and the meta-properties of
 * its vertex properties. The last two are a table with a row for each value.
 */
final class KeyWriter {
  private final String key;
  private final Supplier<ColumnWriter> newColumn;
  private final ColumnWriter values;

  /** Null unless the key holds vectors. */
  private final EmbeddingWriter vectors;

  private final Map<String, ColumnWriter> metaProperties = new HashMap<>();

  /** Null until the host gives one. */
  private ColumnWriter ids;

  private int count;

  KeyWriter(String key, boolean holdsVectors, Supplier<ColumnWriter> newColumn) {
    this.key = key;
    this.newColumn = newColumn;
    this.values = newColumn.get();
    this.vectors = holdsVectors ? newColumn.get().asEmbeddings() : null;
  }

  /** Rows must not descend. */
  void add(int row, Object value) {
    values.add(row, value);
    if (vectors != null) {
      vectors.add(row, value);
    }
    count++;
  }

  /** Of the value added last. */
  void addId(Object id) {
    if (ids == null) {
      ids = newColumn.get();
    }
    ids.addId(count - 1, id);
  }

  /** Of the value added last. */
  void addMetaProperty(String metaKey, Object value) {
    metaProperties.computeIfAbsent(metaKey, unused -> newColumn.get()).add(count - 1, value);
  }

  /** Sends what is buffered, and adds the columns to {@code table}. */
  void finish(Table.Builder table, Coverage coverage) {
    table.putProperties(key, values.finish());
    if (vectors != null) {
      table.putEmbeddings(key, vectors.finish(coverage.embeddings.get(key)));
    }
    if (ids == null && metaProperties.isEmpty()) {
      return;
    }
    Table.Builder ofValues = Table.newBuilder().setRows(count);
    if (ids != null) {
      ofValues.setId(ids.finishIds());
    }
    metaProperties.forEach((metaKey, column) -> ofValues.putProperties(metaKey, column.finish()));
    table.putVertexProperties(key, ofValues.build());
  }
}
