package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.PropertyCopy;
import dev.outrigger.internal.host.PropertySink;
import dev.outrigger.internal.host.Write;
import dev.outrigger.internal.snapshot.PropertyWriter;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.JanusGraphVertex;
import org.janusgraph.core.JanusGraphVertexProperty;
import org.janusgraph.diskstorage.util.RecordIterator;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.idmanagement.IDManager;
import org.janusgraph.graphdb.internal.InternalRelation;
import org.janusgraph.graphdb.query.vertex.BasicVertexCentricQueryUtil;
import org.janusgraph.graphdb.query.vertex.MultiVertexCentricQueryBuilder;
import org.janusgraph.graphdb.relations.RelationIdentifier;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/**
 * Reads committed elements, many vertices a request. It uses ordinary queries, which have no limit,
 * and not a scan job, which cuts a vertex's edges off at 100,000.
 */
final class Scanner {
  /** Vertices in one request, and in one transaction, whose cache is all that the reading holds. */
  static final int BATCH = 500;

  static final String UNIDIRECTED = "they are unidirected";

  private final StandardJanusGraph graph;
  private final OwnReads ownReads;
  private final SnapshotWriter writer;
  private final HalfEdges halves = new HalfEdges();

  Scanner(StandardJanusGraph graph, OwnReads ownReads, SnapshotWriter writer) {
    this.graph = graph;
    this.ownReads = ownReads;
    this.writer = writer;
  }

  /** See {@link Stores#nextExpiry}. */
  BooleanSupplier nextExpiry() {
    return ownReads.run(() -> Stores.nextExpiry(graph, writer::checkStillWanted));
  }

  /** See {@code Host.scan}. */
  Host.ReadBack everything() {
    List<Object> ids = ownReads.inTransaction(this::vertexIds);
    inBatches(ids, this::writeVertices);
    HalfEdges.Pairing pairing = new HalfEdges.Pairing();
    inBatches(ids, (transaction, batch) -> writeEdgesOf(transaction, batch, pairing));
    inBatches(pairing.finish(), this::reportOneSided);
    return new CellReader(ownReads, halves);
  }

  private List<Object> vertexIds(StandardJanusGraphTx transaction) {
    List<Object> ids = new ArrayList<>();
    try (RecordIterator<Object> all = graph.getVertexIDs(transaction.getTxHandle())) {
      while (all.hasNext()) {
        Object id = all.next();
        if (!IDManager.VertexIDType.Invisible.is(id)) {
          ids.add(id);
        }
        if (ids.size() % (20 * BATCH) == 0) {
          writer.checkStillWanted();
        }
      }
    } catch (IOException cause) {
      throw new UncheckedIOException(cause);
    }
    return ids;
  }

  @SuppressWarnings("rawtypes") // JanusGraph's multi-query gives raw properties.
  private void writeVertices(StandardJanusGraphTx transaction, List<Object> ids) {
    List<JanusGraphVertex> vertices = new ArrayList<>();
    transaction.getVertices(ids.toArray()).forEach(vertices::add);
    if (vertices.isEmpty()) {
      return;
    }
    // Fills the cache that label() reads.
    BasicVertexCentricQueryUtil.withLabelVertices(
            (MultiVertexCentricQueryBuilder) transaction.multiQuery(vertices))
        .vertices();
    Map<JanusGraphVertex, Iterable<JanusGraphVertexProperty>> properties =
        ((MultiVertexCentricQueryBuilder) transaction.multiQuery(vertices)).properties();
    for (JanusGraphVertex vertex : vertices) {
      PropertyWriter ofVertex = writer.vertex(vertex.id(), vertex.id(), vertex.label());
      for (JanusGraphVertexProperty<?> property : properties.get(vertex)) {
        write(property, ofVertex);
      }
    }
  }

  /** A row's edges come from the store in both directions at once, so the second is cached. */
  private void writeEdgesOf(
      StandardJanusGraphTx transaction, List<Object> vertexIds, HalfEdges.Pairing pairing) {
    for (Direction direction : Direction.proper) {
      for (Iterable<JanusGraphEdge> edges : Edges.of(transaction, vertexIds, direction).values()) {
        for (JanusGraphEdge edge : edges) {
          if (direction == Direction.OUT) {
            write(edge);
          }
          if (!edge.edgeLabel().isUnidirected()) {
            pairing.add((RelationIdentifier) edge.id());
          }
        }
      }
    }
  }

  private void reportOneSided(StandardJanusGraphTx transaction, List<Object> edges) {
    for (Object edge : edges) {
      long type = ((RelationIdentifier) edge).getTypeId();
      writer.oneSidedEdge(edge, transaction.getExistingRelationType(type).name());
    }
  }

  private void write(JanusGraphEdge edge) {
    if (edge.edgeLabel().isUnidirected()) {
      writer.leaveOut(edge.label(), UNIDIRECTED);
      return;
    }
    RelationIdentifier id = (RelationIdentifier) edge.id();
    Object source = writer.sharedHandle(id.getOutVertexId());
    Object target = writer.sharedHandle(id.getInVertexId());
    RelationIdentifier handle =
        new RelationIdentifier(source, id.getTypeId(), id.getRelationId(), target);
    writeProperties(edge, writer.edge(handle, EdgeIds.held(handle), edge.label(), source, target));
    // If the other half is missing, the label is marked for that whatever is noted here.
    halves.note(handle, edge.edgeLabel().multiplicity(), true, true);
  }

  static Write edge(RelationIdentifier id, String label, PropertyCopy properties) {
    return Write.edge(
        id, EdgeIds.held(id), label, id.getOutVertexId(), id.getInVertexId(), properties);
  }

  static void writeProperties(JanusGraphEdge edge, PropertySink sink) {
    edge.properties().forEachRemaining(property -> sink.property(property.key(), stored(property)));
  }

  static void write(VertexProperty<?> property, PropertySink sink) {
    sink.property(property.key(), stored(property));
    // properties() builds a stream, and few have any.
    if (((InternalRelation) property).getPropertyKeysDirect().iterator().hasNext()) {
      property.properties().forEachRemaining(meta -> sink.metaProperty(meta.key(), stored(meta)));
    }
  }

  /** With a serializer of the user's, a value may be the id of an edge, and so equal one. */
  private static Object stored(Property<?> property) {
    Object value = property.value();
    return value instanceof RelationIdentifier ? Values.INEXACT : value;
  }

  private void inBatches(List<Object> ids, BiConsumer<StandardJanusGraphTx, List<Object>> read) {
    for (int start = 0; start < ids.size(); start += BATCH) {
      writer.checkStillWanted();
      List<Object> batch = ids.subList(start, Math.min(ids.size(), start + BATCH));
      ownReads.inTransaction(
          transaction -> {
            read.accept(transaction, batch);
            return null;
          });
    }
  }
}
