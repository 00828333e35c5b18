package dev.outrigger.internal.run;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.engine.RelationId;
import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Labels;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Reference;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.AbstractMap;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.BulkSet;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.MutablePath;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.Tree;
import org.apache.tinkerpop.gremlin.structure.Property;

/** Turns the rows of a batch into the host's objects. */
final class Decoder {
  /**
   * Stands for an element or a property that was removed after the query began, or for what is made
   * of one.
   */
  static final Object GONE = new Object();

  private final Snapshot snapshot;
  private final Host host;
  private final Traversal.Admin<?, ?> traversal;

  Decoder(Snapshot snapshot, Host host, Traversal.Admin<?, ?> traversal) {
    this.snapshot = snapshot;
    this.host = host;
    this.traversal = traversal;
  }

  static boolean isAnyGone(Object[] objects) {
    for (Object object : objects) {
      if (object == GONE) {
        return true;
      }
    }
    return false;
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

  private Object[] values(ResultBatch batch) {
    long[] bits = Columns.longs(batch.getValues());
    ValueType type = batch.getType();
    List<String> texts = batch.getTextsList();
    Object[] objects = new Object[bits.length];
    for (int row = 0; row < bits.length; row++) {
      objects[row] =
          type == ValueType.VALUE_TYPE_STRING
              ? texts.get((int) bits[row])
              : ofHost(Values.fromBits(type, bits[row], batch.getQualifier()));
    }
    return objects;
  }

  private Object ofHost(Object value) {
    return value instanceof RelationId ? host.edgeId((RelationId) value, snapshot) : value;
  }

  private Object unbox(Boxed boxed) {
    switch (boxed.getKindCase()) {
      case VERTEX:
        return elements(Element.ELEMENT_VERTEX, boxed.getVertex())[0];
      case EDGE:
        return elements(Element.ELEMENT_EDGE, boxed.getEdge())[0];
      case NESTED:
        return isProperty(boxed.getNested())
            ? property(boxed.getNested())
            : unbox(boxed.getNested());
      case OPAQUE:
        return read(boxed.getOpaque());
      default:
        return ofHost(Values.unbox(boxed));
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
      default:
        return isWhole ? path(items, nested.getLabelsList()) : GONE;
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

  private static boolean isProperty(Nested nested) {
    return nested.getForm() == Nested.Form.VERTEX_PROPERTY
        || nested.getForm() == Nested.Form.EDGE_PROPERTY;
  }

  /** The live property with the snapshot's value. Removals may have moved it among its key's. */
  private Object property(Nested nested) {
    List<Property<?>> live = properties(unbox(nested.getItems(0)), nested.getItems(1).getText());
    int index = nested.getItemsCount() > 3 ? nested.getItems(3).getInt32() : 0;
    Property<?> atIndex = index < live.size() ? live.get(index) : null;
    if (nested.getItems(2).hasOpaque()) {
      return atIndex == null ? GONE : atIndex;
    }
    Object value = Values.unbox(nested.getItems(2));
    if (atIndex != null && Objects.equals(value, atIndex.value())) {
      return atIndex;
    }
    for (Property<?> moved : live) {
      if (Objects.equals(value, moved.value())) {
        return moved;
      }
    }
    return GONE;
  }

  /** What the host has there now. */
  private Object read(Reference reference) {
    Object owner = elements(reference.getElement(), reference.getRow())[0];
    if (!reference.hasKey()) {
      return id(owner);
    }
    List<Property<?>> live = properties(owner, reference.getKey());
    if (reference.getIndex() >= live.size()) {
      return GONE;
    }
    Property<?> property = live.get(reference.getIndex());
    switch (reference.getPartCase()) {
      case ID:
        return id(property);
      case META_KEY:
        List<Property<?>> meta = properties(property, reference.getMetaKey());
        return meta.isEmpty() ? GONE : meta.get(0).value();
      default:
        return property.value();
    }
  }

  private static Object id(Object element) {
    return element == GONE ? GONE : ((org.apache.tinkerpop.gremlin.structure.Element) element).id();
  }

  private List<Property<?>> properties(Object element, String key) {
    List<Property<?>> properties = new ArrayList<>(1);
    if (element != GONE && !host.isRemoved(element)) {
      ((org.apache.tinkerpop.gremlin.structure.Element) element)
          .properties(key)
          .forEachRemaining(properties::add);
    }
    return properties;
  }
}
