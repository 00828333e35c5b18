package dev.outrigger.internal.run;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Labels;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Literals;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.BulkSet;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.MutablePath;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.Tree;

/** Turns the rows of a batch into the host's objects. */
final class Decoder {
  /** Stands for an element that was removed after the query began, or for what is made of one. */
  static final Object GONE = new Object();

  private final Snapshot snapshot;
  private final Host host;
  private final Traversal.Admin<?, ?> traversal;

  Decoder(Snapshot snapshot, Host host, Traversal.Admin<?, ?> traversal) {
    this.snapshot = snapshot;
    this.host = host;
    this.traversal = traversal;
  }

  Object[] objects(ResultBatch batch) {
    if (batch.hasElement()) {
      return elements(batch.getElement(), Columns.ints(batch.getIndices()));
    }
    return batch.getBoxedCount() > 0
        ? batch.getBoxedList().stream().map(this::unbox).toArray()
        : values(batch);
  }

  private Object[] elements(Element kind, int... indices) {
    ElementIndex elements = snapshot.elements(kind);
    Object[] objects = new Object[indices.length];
    for (int row = 0; row < indices.length; row++) {
      objects[row] = elements.get(indices[row]);
    }
    host.resolve(objects, kind, traversal);
    for (int row = 0; row < indices.length; row++) {
      if (objects[row] == null) {
        objects[row] = GONE;
      }
    }
    return objects;
  }

  private static Object[] values(ResultBatch batch) {
    long[] bits = Columns.longs(batch.getValues());
    ValueType type = batch.getType();
    List<String> texts = batch.getTextsList();
    Object[] objects = new Object[bits.length];
    for (int row = 0; row < bits.length; row++) {
      objects[row] = value(type, bits[row], texts);
    }
    return objects;
  }

  private static Object value(ValueType type, long bits, List<String> texts) {
    switch (type) {
      case VALUE_TYPE_BOOLEAN:
        return bits != 0;
      case VALUE_TYPE_BYTE:
        return (byte) bits;
      case VALUE_TYPE_SHORT:
        return (short) bits;
      case VALUE_TYPE_INT:
        return (int) bits;
      case VALUE_TYPE_LONG:
        return bits;
      case VALUE_TYPE_FLOAT:
        return (float) Double.longBitsToDouble(bits);
      case VALUE_TYPE_DOUBLE:
        return Double.longBitsToDouble(bits);
      case VALUE_TYPE_STRING:
        return texts.get((int) bits);
      default:
        throw new IllegalStateException("the engine sent values of type " + type);
    }
  }

  private Object unbox(Boxed boxed) {
    switch (boxed.getKindCase()) {
      case VERTEX:
        return elements(Element.ELEMENT_VERTEX, boxed.getVertex())[0];
      case EDGE:
        return elements(Element.ELEMENT_EDGE, boxed.getEdge())[0];
      case NESTED:
        return unbox(boxed.getNested());
      default:
        return Literals.scalar(boxed);
    }
  }

  /** A collection goes without the items that are gone. Anything else goes with them. */
  private Object unbox(Nested nested) {
    List<Object> items = new ArrayList<>(nested.getItemsCount());
    nested.getItemsList().forEach(item -> items.add(unbox(item)));
    boolean isWhole = !items.removeIf(item -> item == GONE);
    switch (nested.getForm()) {
      case LIST:
        return items;
      case SET:
        return new LinkedHashSet<>(items);
      case BAG:
        BulkSet<Object> bag = new BulkSet<>();
        bag.addAll(items);
        return bag;
      case MAP:
        return fill(new LinkedHashMap<>(), items);
      case TREE:
        return fill(new Tree<>(), items);
      case ENTRY:
        return isWhole ? new AbstractMap.SimpleEntry<>(items.get(0), items.get(1)) : GONE;
      case PATH:
        return isWhole ? path(items, nested.getLabelsList()) : GONE;
      default:
        return isWhole ? property(items.get(0), (String) items.get(1)) : GONE;
    }
  }

  @SuppressWarnings("unchecked") // The values that the engine gives a tree are trees.
  private static <V> Map<Object, V> fill(Map<Object, V> map, List<Object> entries) {
    for (Object item : entries) {
      Map.Entry<?, V> entry = (Map.Entry<?, V>) item;
      map.put(entry.getKey(), entry.getValue());
    }
    return map;
  }

  private static Path path(List<Object> objects, List<Labels> labels) {
    Path path = MutablePath.make();
    for (int at = 0; at < objects.size(); at++) {
      path = path.extend(objects.get(at), new LinkedHashSet<>(labels.get(at).getNamesList()));
    }
    return path;
  }

  private static Object property(Object element, String key) {
    Iterator<?> properties =
        ((org.apache.tinkerpop.gremlin.structure.Element) element).properties(key);
    return properties.hasNext() ? properties.next() : GONE;
  }
}
