package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.snapshot.SnapshotWriter;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.function.BiConsumer;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.JanusGraphVertex;
import org.janusgraph.core.JanusGraphVertexProperty;
import org.janusgraph.core.TransactionBuilder;
import org.janusgraph.diskstorage.util.RecordIterator;
import org.janusgraph.graphdb.configuration.GraphDatabaseConfiguration;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.idmanagement.IDManager;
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
  private final SnapshotWriter writer;

  Scanner(StandardJanusGraph graph, SnapshotWriter writer) {
    this.graph = graph;
    this.writer = writer;
  }

  void everything() {
    List<Object> ids = vertexIds();
    inBatches(ids, this::writeVertices);
    inBatches(ids, this::writeOutgoingEdges);
  }

  /** Those of the elements that exist. */
  void only(Collection<Object> vertices, Collection<Object> edges) {
    inBatches(new ArrayList<>(vertices), this::writeVertices);
    inBatches(
        new ArrayList<>(edges),
        (transaction, ids) -> {
          Object[] found = ids.toArray();
          Edges.resolve(found, transaction);
          for (Object edge : found) {
            if (edge != null) {
              write((JanusGraphEdge) edge);
            }
          }
        });
  }

  private List<Object> vertexIds() {
    List<Object> ids = new ArrayList<>();
    StandardJanusGraphTx transaction = begin();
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
    } finally {
      transaction.rollback();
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
    ((MultiVertexCentricQueryBuilder) transaction.multiQuery(vertices))
        .properties()
        .forEach(
            (vertex, properties) -> {
              writer.vertex(vertex.id(), vertex.id(), vertex.label());
              for (JanusGraphVertexProperty<?> property : properties) {
                writer.property(property.key(), property.value());
              }
            });
  }

  private void writeOutgoingEdges(StandardJanusGraphTx transaction, List<Object> ids) {
    Edges.outgoing(transaction, ids).values().forEach(edges -> edges.forEach(this::write));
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
    writer.edge(handle, handle, edge.label(), source, target);
    edge.properties()
        .forEachRemaining(property -> writer.property(property.key(), property.value()));
  }

  private void inBatches(List<Object> ids, BiConsumer<StandardJanusGraphTx, List<Object>> read) {
    for (int start = 0; start < ids.size(); start += BATCH) {
      writer.checkStillWanted();
      StandardJanusGraphTx transaction = begin();
      try {
        read.accept(transaction, ids.subList(start, Math.min(ids.size(), start + BATCH)));
      } finally {
        transaction.rollback();
      }
    }
  }

  private StandardJanusGraphTx begin() {
    TransactionBuilder builder =
        graph.buildTransaction().readOnly().skipDBCacheRead().checkExternalVertexExistence(true);
    if (graph
        .getConfiguration()
        .getConfiguration()
        .get(GraphDatabaseConfiguration.STORAGE_BACKEND)
        .toLowerCase(Locale.ROOT)
        .contains("berkeley")) {
      // Takes no locks, so writers never wait. A commit that overlaps marks the snapshot inexact.
      builder.customOption("storage.berkeleyje.isolation-level", "READ_UNCOMMITTED");
    }
    return (StandardJanusGraphTx) builder.start();
  }
}
