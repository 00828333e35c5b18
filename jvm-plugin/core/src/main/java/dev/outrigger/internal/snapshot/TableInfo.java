package dev.outrigger.internal.snapshot;

import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/** The columns of the vertices or of the edges. */
public final class TableInfo {
  public final ColumnInfo ids;
  public final ColumnInfo labels;
  public final Map<String, ColumnInfo> properties;

  /** Whether it has never had a row, so that the type of its ids is open. */
  private final boolean isBlank;

  TableInfo(
      boolean isBlank, ColumnInfo ids, ColumnInfo labels, Map<String, ColumnInfo> properties) {
    this.isBlank = isBlank;
    this.ids = ids;
    this.labels = labels;
    this.properties = properties;
  }

  /** After a delta that brought rows of {@code brought}, and left the engine with {@code keys}. */
  TableInfo with(TableInfo brought, List<String> keys) {
    Map<String, ColumnInfo> merged = new TreeMap<>(properties);
    brought.properties.forEach((key, column) -> merged.merge(key, column, ColumnInfo::with));
    Set<String> held = new HashSet<>(keys);
    merged
        .entrySet()
        .removeIf(entry -> !entry.getValue().isOpaque() && !held.contains(entry.getKey()));
    ColumnInfo mergedIds = brought.isBlank ? ids : isBlank ? brought.ids : ids.with(brought.ids);
    return new TableInfo(
        isBlank && brought.isBlank,
        mergedIds,
        brought.isBlank ? labels : labels.with(brought.labels),
        merged);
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
