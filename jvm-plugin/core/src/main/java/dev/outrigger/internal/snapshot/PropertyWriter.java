package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.PropertySink;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Table;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Takes the properties of one element after another from a host, and drops the unwanted. */
public final class PropertyWriter implements PropertySink {
  private static final int LEFT_OUT = -1;

  private final Element kind;
  private final Coverage coverage;
  private final Supplier<ColumnWriter> newColumn;
  private final Map<String, KeyWriter> keys = new HashMap<>();
  private int row = LEFT_OUT;

  /** That of the property written last; null if the snapshot leaves it out. */
  private KeyWriter current;

  PropertyWriter(Element kind, Coverage coverage, Supplier<ColumnWriter> newColumn) {
    this.kind = kind;
    this.coverage = coverage;
    this.newColumn = newColumn;
  }

  @Override
  public void property(String key, Object value) {
    current = row == LEFT_OUT ? null : writerOf(key);
    if (current != null) {
      current.add(row, value);
    }
  }

  @Override
  public void id(Object id) {
    if (current != null) {
      current.addId(id);
    }
  }

  @Override
  public void metaProperty(String key, Object value) {
    if (current == null) {
      return;
    }
    // TinkerGraph does not check these keys, and lists a hidden one only when asked for it.
    if (key == null || Graph.Hidden.isHidden(key) || !Columns.isUnicode(key)) {
      coverage.markLackingKeys(kind);
    } else if (coverage.holdsKey(key)) {
      current.addMetaProperty(key, value);
    }
  }

  /** Moves on to the element of this row. */
  PropertyWriter at(int row) {
    this.row = row;
    return this;
  }

  /** Moves on to an element that the snapshot leaves out. */
  PropertyWriter skip() {
    return at(LEFT_OUT);
  }

  /** Sends what is buffered, and adds the columns to {@code table}. */
  void finish(Table.Builder table) {
    keys.values().forEach(key -> key.finish(table, coverage));
  }

  private KeyWriter writerOf(String key) {
    KeyWriter writer = keys.get(key);
    if (writer != null || !coverage.holdsKey(key)) {
      return writer;
    }
    if (!Columns.isUnicode(key)) {
      coverage.markLackingKeys(kind);
      return null;
    }
    writer = new KeyWriter(key, coverage.embeddings.containsKey(key), newColumn);
    keys.put(key, writer);
    return writer;
  }
}
