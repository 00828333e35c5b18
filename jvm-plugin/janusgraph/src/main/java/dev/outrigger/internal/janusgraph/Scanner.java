package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.snapshot.PropertyWriter;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.T;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.JanusGraphVertex;
import org.janusgraph.core.JanusGraphVertexProperty;
import org.janusgraph.core.TransactionBuilder;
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
  private static final int BATCH = 500;

  private final StandardJanusGraph graph;
  private final OwnReads ownReads;
  private final SnapshotWriter writer;
  private final HalfEdges halves;

  Scanner(StandardJanusGraph graph, OwnReads ownReads, SnapshotWriter writer, HalfEdges halves) {
    this.graph = graph;
    this.ownReads = ownReads;
    this.writer = writer;
    this.halves = halves;
  }

  /** See {@link Stores#nextExpiry}. */
  BooleanSupplier nextExpiry() {
    return ownReads.run(() -> Stores.nextExpiry(graph, writer::checkStillWanted));
  }

  void everything() {
    List<Object> ids = reading(this::vertexIds);
    inBatches(ids, this::writeVertices);
    HalfEdges.Pairing pairing = halves.new Pairing();
    inBatches(ids, (transaction, batch) -> writeEdgesOf(transaction, batch, pairing));
    inBatches(pairing.finish(), (transaction, edges) -> halves.report(edges, transaction, writer));
  }

  /** Those of the elements that exist. It adds to {@code edges} those that they may have hit. */
  void only(Collection<Object> vertices, Collection<Object> edges) {
    inBatches(new ArrayList<>(vertices), this::writeVertices);
    if (!edges.isEmpty()) {
      reading(transaction -> HalfEdges.sharingCells(edges, transaction))
          .ifPresent(writer::includeHeldEdges);
      inBatches(new ArrayList<>(edges), this::writeEdges);
    }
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
        ofVertex.property(property.key(), stored(property));
        // properties() builds a stream, and few have any.
        if (((InternalRelation) property).getPropertyKeysDirect().iterator().hasNext()) {
          property
              .properties()
              .forEachRemaining(meta -> ofVertex.metaProperty(meta.key(), stored(meta)));
        }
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

  private void writeEdges(StandardJanusGraphTx transaction, List<Object> ids) {
    Object[] found = ids.toArray();
    Edges.resolve(found, transaction);
    for (int at = 0; at < found.length; at++) {
      if (found[at] != null) {
        write((JanusGraphEdge) found[at]);
      }
      halves.check((RelationIdentifier) ids.get(at), found[at] != null, transaction, writer);
    }
  }

  private void write(JanusGraphEdge edge) {
    if (edge.edgeLabel().isUnidirected()) {
      writer.leaveOut(edge.label(), "they are unidirected");
      return;
    }
    RelationIdentifier id = (RelationIdentifier) edge.id();
    Object source = writer.sharedHandle(id.getOutVertexId());
    Object target = writer.sharedHandle(id.getInVertexId());
    RelationIdentifier handle =
        new RelationIdentifier(source, id.getTypeId(), id.getRelationId(), target);
    PropertyWriter ofEdge = writer.edge(handle, EdgeIds.held(handle), edge.label(), source, target);
    edge.properties()
        .forEachRemaining(property -> ofEdge.property(property.key(), stored(property)));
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
      reading(
          transaction -> {
            read.accept(transaction, batch);
            return null;
          });
    }
  }

  private <T> T reading(Function<StandardJanusGraphTx, T> read) {
    return ownReads.run(
        () -> {
          StandardJanusGraphTx transaction = begin();
          try {
            return read.apply(transaction);
          } finally {
            transaction.rollback();
          }
        });
  }

  private StandardJanusGraphTx begin() {
    TransactionBuilder builder =
        graph.buildTransaction().readOnly().skipDBCacheRead().checkExternalVertexExistence(true);
    if (Stores.isBerkeley(graph)) {
      // Takes no locks, so writers never wait. A commit that overlaps marks the snapshot inexact.
      builder.customOption("storage.berkeleyje.isolation-level", "READ_UNCOMMITTED");
    }
    return (StandardJanusGraphTx) builder.start();
  }
}
