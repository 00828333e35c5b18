package dev.outrigger.internal.janusgraph;

import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.janusgraph.core.JanusGraphEdge;
import org.janusgraph.core.JanusGraphVertex;
import org.janusgraph.graphdb.query.vertex.MultiVertexCentricQueryBuilder;
import org.janusgraph.graphdb.relations.RelationIdentifier;
import org.janusgraph.graphdb.relations.RelationIdentifierUtils;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/** Fetches edges in batches. */
final class Edges {
  /** Up to this many are fetched one by one, which spares reading all the edges of a supernode. */
  private static final int FEW = 32;

  private Edges() {}

  /** The edges of the vertices, in one request. No labels means all. */
  static Map<JanusGraphVertex, Iterable<JanusGraphEdge>> of(
      StandardJanusGraphTx transaction,
      Collection<Object> vertexIds,
      Direction direction,
      String... labels) {
    List<JanusGraphVertex> vertices =
        vertexIds.stream().map(transaction::getInternalVertex).collect(Collectors.toList());
    return ((MultiVertexCentricQueryBuilder) transaction.multiQuery(vertices))
        .direction(direction)
        .labels(labels)
        .edges();
  }

  /** Replaces ids with their edges, or with null. */
  static void resolve(Object[] ids, StandardJanusGraphTx transaction) {
    if (ids.length <= FEW) {
      for (int row = 0; row < ids.length; row++) {
        ids[row] = RelationIdentifierUtils.findEdge((RelationIdentifier) ids[row], transaction);
      }
      return;
    }
    Map<Long, Set<Object>> sourcesByType = new HashMap<>();
    Map<Long, JanusGraphEdge> wanted = new HashMap<>();
    for (Object handle : ids) {
      RelationIdentifier id = (RelationIdentifier) handle;
      sourcesByType
          .computeIfAbsent(id.getTypeId(), type -> new HashSet<>())
          .add(id.getOutVertexId());
      wanted.put(id.getRelationId(), null);
    }
    sourcesByType.forEach(
        (type, sources) -> {
          String label = transaction.getExistingRelationType(type).name();
          for (Iterable<JanusGraphEdge> edges :
              of(transaction, sources, Direction.OUT, label).values()) {
            edges.forEach(edge -> wanted.replace(edge.longId(), edge));
          }
        });
    for (int row = 0; row < ids.length; row++) {
      ids[row] = wanted.get(((RelationIdentifier) ids[row]).getRelationId());
    }
  }
}
