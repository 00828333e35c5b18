package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.PropertyCopy;
import dev.outrigger.internal.host.Write;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.Cardinality;
import org.janusgraph.core.EdgeLabel;
import org.janusgraph.core.PropertyKey;
import org.janusgraph.core.RelationType;
import org.janusgraph.core.VertexLabel;
import org.janusgraph.diskstorage.keycolumnvalue.StoreFeatures;
import org.janusgraph.graphdb.database.serialize.attribute.StringSerializer;
import org.janusgraph.graphdb.internal.InternalRelation;
import org.janusgraph.graphdb.internal.InternalRelationType;
import org.janusgraph.graphdb.relations.RelationIdentifier;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.types.system.BaseKey;
import org.janusgraph.graphdb.types.system.BaseLabel;
import org.janusgraph.graphdb.types.system.BaseRelationType;
import org.janusgraph.graphdb.types.system.ImplicitKey;

/**
 * Turns the relations that a transaction is about to commit into writes. It reads no data.
 *
 * <p>A write is known where the relations fix the cell's state, whatever was there before and
 * whatever the transaction had read: a key of cardinality SINGLE, and an edge of multiplicity
 * MULTI, each have a column of their own, which is overwritten or deleted whole. An addition to a
 * column wins over its deletion. The rest is read back: a key with several values, whose other
 * values and order only the store knows; an edge that may overwrite another; and a value that might
 * not come back from the store as it went in.
 */
final class CommitCapture {
  private static final Set<Class<?>> IMMUTABLE_AND_EXACT =
      Set.of(
          Boolean.class,
          Byte.class,
          Short.class,
          Integer.class,
          Long.class,
          Float.class,
          Double.class,
          Character.class,
          UUID.class,
          Instant.class);

  /** Stands for a value that must be read back. */
  private static final Object UNSURE = new Object();

  /** What the transaction does to one vertex, but for its edges. */
  private static final class VertexChange {
    boolean isAdded;
    boolean isRemoved;
    String label = Vertex.DEFAULT_LABEL;

    /** By key. Null for one that must be read back. */
    final Map<String, PropertyCopy> values = new LinkedHashMap<>();
  }

  /** On a store with timestamps, the order of the writes does not decide which one stays. */
  private final boolean isLastWriteKept;

  /** A vertex with an id of the user's may take over a row that has cells in it. */
  private final boolean areNewRowsEmpty;

  private final Map<Object, VertexChange> vertices = new LinkedHashMap<>();
  private final List<Write> edges = new ArrayList<>();

  CommitCapture(StandardJanusGraphTx transaction) {
    StoreFeatures store = transaction.getGraph().getBackend().getStoreFeatures();
    this.isLastWriteKept = !store.hasTimestamps() && !store.isDistributed();
    this.areNewRowsEmpty = !transaction.getGraph().getConfiguration().allowVertexIdSetting();
    Writes.forEach(transaction, this::add);
  }

  /** What can be said of a transaction that has ended, and of whose commit nothing was seen. */
  static List<Write> unseen(StandardJanusGraphTx transaction) {
    List<Write> writes = new ArrayList<>();
    Writes.forEach(
        transaction,
        (relation, isDeleted) -> {
          if (Writes.isOfSchema(relation)) {
            return;
          }
          writes.add(
              isUsersEdge(relation)
                  ? Write.unknown(Write.Kind.EDGE, relation.id(), null)
                  : Write.unknown(Write.Kind.VERTEX, relation.getVertex(0).id(), null));
        });
    return writes;
  }

  /** The whole elements that {@code writes} touch, with neither their state nor any name. */
  static List<Write> asUnknown(List<Write> writes) {
    List<Write> unknown = new ArrayList<>(writes);
    unknown.replaceAll(
        write -> {
          Write.Kind whole = write.kind == Write.Kind.EDGE ? write.kind : Write.Kind.VERTEX;
          return write.kind == Write.Kind.PLACE ? write : Write.unknown(whole, write.handle, null);
        });
    return unknown;
  }

  List<Write> writes() {
    List<Write> writes = new ArrayList<>();
    vertices.forEach((id, change) -> addWrites(id, change, writes));
    writes.addAll(edges);
    return isLastWriteKept ? writes : asUnknown(writes);
  }

  private static boolean isUsersEdge(InternalRelation relation) {
    return relation.isEdge() && !(relation.getType() instanceof BaseRelationType);
  }

  /** The deletions come first. */
  private void add(InternalRelation relation, boolean isDeleted) {
    if (Writes.isOfSchema(relation)) {
      return;
    } else if (isUsersEdge(relation)) {
      addEdge(relation, isDeleted);
      return;
    }
    VertexChange vertex =
        vertices.computeIfAbsent(relation.getVertex(0).id(), unused -> new VertexChange());
    RelationType type = relation.getType();
    if (type == BaseKey.VertexExists) {
      vertex.isAdded |= !isDeleted;
      vertex.isRemoved |= isDeleted;
    } else if (type == BaseLabel.VertexLabelEdge && !isDeleted) {
      vertex.label = ((VertexLabel) relation.getVertex(1)).name();
    } else if (!(type instanceof BaseRelationType)) {
      // Nothing says which of two additions to one column stays.
      boolean isAlone =
          vertex.values.getOrDefault(type.name(), PropertyCopy.NONE) == PropertyCopy.NONE;
      vertex.values.put(type.name(), isAlone ? values(relation, isDeleted) : null);
    }
  }

  private void addWrites(Object id, VertexChange change, List<Write> writes) {
    if (change.isAdded && (change.isRemoved || !areNewRowsEmpty)) {
      writes.add(Write.unknown(Write.Kind.VERTEX, id, null));
      return;
    } else if (change.isRemoved) {
      writes.add(Write.removal(Write.Kind.VERTEX, id, null));
      return;
    }
    PropertyCopy ofNewVertex = new PropertyCopy();
    List<Write> ofKeys = new ArrayList<>();
    change.values.forEach(
        (key, values) -> {
          if (values == null) {
            ofKeys.add(Write.unknown(Write.Kind.PROPERTY, id, key));
          } else if (change.isAdded) {
            values.writeTo(ofNewVertex);
          } else {
            ofKeys.add(Write.property(id, key, values));
          }
        });
    if (change.isAdded) {
      writes.add(Write.newVertex(id, id, change.label, ofNewVertex));
    }
    writes.addAll(ofKeys);
  }

  private void addEdge(InternalRelation relation, boolean isDeleted) {
    RelationIdentifier id = (RelationIdentifier) Objects.requireNonNull(relation.id());
    InternalRelationType label = (InternalRelationType) relation.getType();
    boolean isPlain =
        !label.multiplicity().isConstrained()
            && label.getSortKey().length == 0
            && !((EdgeLabel) label).isUnidirected();
    PropertyCopy properties = new PropertyCopy();
    if (isPlain && isDeleted) {
      edges.add(Write.removal(Write.Kind.EDGE, id, label.name()));
    } else if (isPlain && copyProperties(relation, properties::property)) {
      edges.add(Scanner.edge(id, label.name(), properties));
    } else {
      edges.add(Write.unknown(Write.Kind.EDGE, id, label.name()));
      edges.addAll(HalfEdges.places(id, label.multiplicity()));
    }
  }

  /** Those that the property's key is left with; null if they must be read back. */
  private static PropertyCopy values(InternalRelation property, boolean isDeleted) {
    PropertyKey key = (PropertyKey) property.getType();
    if (key.cardinality() != Cardinality.SINGLE) {
      return null;
    } else if (isDeleted) {
      return PropertyCopy.NONE;
    }
    Object value = asStored(((Property<?>) property).value());
    PropertyCopy values = new PropertyCopy();
    values.property(key.name(), value);
    return value != UNSURE && copyProperties(property, values::metaProperty) ? values : null;
  }

  /** False if some must be read back. */
  private static boolean copyProperties(
      InternalRelation relation, BiConsumer<String, Object> sink) {
    for (PropertyKey key : relation.getPropertyKeysDirect()) {
      Object value = asStored(relation.getValueDirect(key));
      if (value == UNSURE || key instanceof ImplicitKey) {
        return false;
      }
      sink.accept(key.name(), value);
    }
    return true;
  }

  private static Object asStored(Object value) {
    Class<?> type = value == null ? Void.class : value.getClass();
    if (type == Date.class) {
      return ((Date) value).clone();
    } else if (type == String.class) {
      // A longer one goes through UTF-8, which has no lone surrogates.
      return ((String) value).length() <= StringSerializer.LONG_COMPRESSION_THRESHOLD
          ? value
          : UNSURE;
    }
    return IMMUTABLE_AND_EXACT.contains(type) ? value : UNSURE;
  }
}
