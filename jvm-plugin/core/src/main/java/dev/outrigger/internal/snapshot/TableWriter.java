package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Table;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.Element;

/** Streams the ids, labels and properties of one kind of element. */
final class TableWriter {
  final List<Element> elements = new ArrayList<>();

  private final Supplier<ColumnWriter> newColumn;
  private final ColumnWriter ids;
  private final ColumnWriter labels;
  private final Map<String, ColumnWriter> properties = new HashMap<>();

  TableWriter(Supplier<ColumnWriter> newColumn) {
    this.newColumn = newColumn;
    this.ids = newColumn.get();
    this.labels = newColumn.get();
  }

  /** Returns the element's row. */
  int add(Element element) {
    int row = elements.size();
    elements.add(element);
    ids.add(row, element.id());
    labels.add(row, element.label());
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
    column.add(elements.size() - 1, value);
  }

  Table toProto() {
    Table.Builder table =
        Table.newBuilder().setRows(elements.size()).setId(ids.ref()).setLabel(labels.ref());
    properties.forEach(
        (key, column) -> {
          if (Columns.isUnicode(key)) {
            table.putProperties(key, column.ref());
          }
        });
    return table.build();
  }

  TableInfo info() {
    ColumnInfo labelInfo = labels.info();
    if (!labelInfo.isText()) {
      throw new EngineException(Failure.FAILURE_DECLINED, "the labels hold " + labelInfo.obstacle);
    }
    Map<String, ColumnInfo> columns = new TreeMap<>();
    properties.forEach((key, column) -> columns.put(key, column.info()));
    return new TableInfo(ids.info(), labelInfo, columns);
  }
}
