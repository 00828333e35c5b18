package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.Operand;
import dev.outrigger.internal.proto.TableSummary;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;

/**
 * The strings in the columns of the vertices or of the edges, for the tests that only Java can run.
 * After deltas, also some that are gone, and some twice. Immutable.
 */
public final class TableStrings {
  /** Up to this many strings, it is worth keeping a list free of repeats. */
  private static final int FEW = 4096;

  private final List<String> ids;
  private final List<String> labels;
  private final Map<String, List<String>> properties;

  TableStrings(List<String> ids, List<String> labels, Map<String, List<String>> properties) {
    this.ids = ids;
    this.labels = labels;
    this.properties = properties;
  }

  public List<String> of(Operand column) {
    if (column.hasProperty()) {
      return properties.getOrDefault(column.getProperty(), List.of());
    }
    return column.hasId() ? ids : labels;
  }

  /** After a delta that brought these, and left the engine with the columns of {@code summary}. */
  TableStrings with(TableStrings brought, TableSummary summary) {
    Map<String, List<String>> merged = new HashMap<>(properties);
    brought.properties.forEach((key, strings) -> merged.merge(key, strings, TableStrings::union));
    merged.keySet().retainAll(summary.getPropertiesMap().keySet());
    return new TableStrings(union(ids, brought.ids), union(labels, brought.labels), merged);
  }

  private static List<String> union(List<String> known, List<String> brought) {
    if (brought.isEmpty()) {
      return known;
    }
    Collection<String> all = known.size() < FEW ? new HashSet<>(known) : new ArrayList<>(known);
    all.addAll(brought);
    return List.copyOf(all);
  }
}
