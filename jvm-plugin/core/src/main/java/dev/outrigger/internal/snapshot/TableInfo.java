package dev.outrigger.internal.snapshot;

import java.util.Map;

/** The columns of the vertices or of the edges. */
public final class TableInfo {
  public final ColumnInfo ids;
  public final ColumnInfo labels;
  public final Map<String, ColumnInfo> properties;

  TableInfo(ColumnInfo ids, ColumnInfo labels, Map<String, ColumnInfo> properties) {
    this.ids = ids;
    this.labels = labels;
    this.properties = properties;
  }

  boolean hasTypesOf(TableInfo other) {
    return ids.type == other.ids.type
        && properties.keySet().equals(other.properties.keySet())
        && properties.entrySet().stream()
            .allMatch(
                property ->
                    property.getValue().type == other.properties.get(property.getKey()).type);
  }
}
