package dev.outrigger.harness.real.check;

import dev.outrigger.harness.Answers;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Turns results into keys that are equal when the results count as the same, at any depth. */
final class RowKeys {
  private static final List<Class<?>> CONTAINERS =
      List.of(List.class, Set.class, Map.class, Map.Entry.class, Path.class);

  private final boolean roundsDoubles;
  private final boolean sortsEachRow;
  private final boolean ordersLists;

  /**
   * @param roundsDoubles whether doubles may be sums, and so need only agree to rounding
   * @param sortsEachRow whether each row is a collection or a map whose order the query defines
   */
  RowKeys(boolean roundsDoubles, boolean sortsEachRow) {
    this(roundsDoubles, sortsEachRow, true);
  }

  private RowKeys(boolean roundsDoubles, boolean sortsEachRow, boolean ordersLists) {
    this.roundsDoubles = roundsDoubles;
    this.sortsEachRow = sortsEachRow;
    this.ordersLists = ordersLists;
  }

  /** Keys that take lists as multisets. Paths and sorted rows keep their order. */
  RowKeys ignoringInnerOrder() {
    return new RowKeys(roundsDoubles, sortsEachRow, false);
  }

  List<Object> ofAll(List<?> rows) {
    List<Object> keys = new ArrayList<>();
    rows.forEach(row -> keys.add(of(row)));
    return keys;
  }

  Object of(Object row) {
    return sortsEachRow ? List.of(type(row), keys(items(row))) : key(row);
  }

  /** A value's class, or the interface of a container, whose class is no part of an answer. */
  static Class<?> type(Object value) {
    for (Class<?> container : CONTAINERS) {
      if (container.isInstance(value)) {
        return container;
      }
    }
    return value == null ? Void.class : value.getClass();
  }

  /** What {@code unfold()} gives of a value. */
  static List<Object> items(Object value) {
    List<Object> items = new ArrayList<>();
    if (value instanceof Map) {
      items.addAll(((Map<?, ?>) value).entrySet());
    } else if (value instanceof Iterable) {
      ((Iterable<?>) value).forEach(items::add);
    } else {
      items.add(value);
    }
    return items;
  }

  private Object key(Object value) {
    if (value instanceof Double && roundsDoubles) {
      return new Sum((Double) value);
    }
    if (value instanceof Map.Entry) {
      Map.Entry<?, ?> entry = (Map.Entry<?, ?>) value;
      return Arrays.asList(Map.Entry.class, key(entry.getKey()), key(entry.getValue()));
    }
    if (value instanceof Path) {
      return List.of(Path.class, keys(items(value)), ((Path) value).labels());
    }
    if (value instanceof Graph) {
      List<Object> elements = new ArrayList<>();
      ((Graph) value).vertices().forEachRemaining(elements::add);
      ((Graph) value).edges().forEachRemaining(elements::add);
      return List.of(Graph.class, Answers.counts(elements));
    }
    if (value instanceof Collection || value instanceof Map) {
      List<Object> items = keys(items(value));
      boolean isOrdered = value instanceof List && ordersLists;
      return List.of(type(value), isOrdered ? items : Answers.counts(items));
    }
    return value;
  }

  private List<Object> keys(List<Object> values) {
    values.replaceAll(this::key);
    return values;
  }

  /** Equal to the doubles that are within rounding of it. */
  private static final class Sum {
    private final double value;

    Sum(double value) {
      this.value = value;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Sum && Answers.sameToRounding(value, ((Sum) other).value);
    }

    /** Any finer hash would part some two neighbours. */
    @Override
    public int hashCode() {
      return 0;
    }
  }
}
