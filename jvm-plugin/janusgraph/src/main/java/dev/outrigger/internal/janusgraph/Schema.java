package dev.outrigger.internal.janusgraph;

import java.util.HashMap;
import java.util.Map;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.core.RelationType;
import org.janusgraph.core.VertexLabel;
import org.janusgraph.core.schema.ConsistencyModifier;
import org.janusgraph.core.schema.JanusGraphManagement;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.internal.InternalRelationType;
import org.janusgraph.graphdb.internal.InternalVertexLabel;
import org.janusgraph.graphdb.types.CompositeIndexType;
import org.janusgraph.graphdb.types.IndexType;

/** What Outrigger needs to know of one version of a graph's schema. Immutable. */
final class Schema {
  /** A key or a label that has a TTL; null if none has. */
  final String expiring;

  /** A vertex label whose vertices are cut into parts; null if none is. */
  final String partitioned;

  /** The keys and labels on which JanusGraph refuses a lost update, by their ids. */
  final Map<Long, Locked> locked = new HashMap<>();

  static final class Locked {
    final String name;
    final boolean isLabel;
    final Multiplicity multiplicity;

    private Locked(InternalRelationType type) {
      this.name = type.name();
      this.isLabel = type.isEdgeLabel();
      this.multiplicity = type.multiplicity();
    }
  }

  Schema(StandardJanusGraph graph) {
    String withTtl = null;
    String inParts = null;
    JanusGraphManagement management = graph.openManagement();
    try {
      for (RelationType each : management.getRelationTypes(RelationType.class)) {
        InternalRelationType type = (InternalRelationType) each;
        withTtl = type.getTTL() > 0 ? type.name() : withTtl;
        if (isLocked(type)) {
          locked.put(type.longId(), new Locked(type));
        }
      }
      for (VertexLabel label : management.getVertexLabels()) {
        withTtl = ((InternalVertexLabel) label).getTTL() > 0 ? label.name() : withTtl;
        inParts = label.isPartitioned() ? label.name() : inParts;
      }
    } finally {
      management.rollback();
    }
    this.expiring = withTtl;
    this.partitioned = inParts;
  }

  /** A write to the key of a locked index expects the old value's entry, and so is checked too. */
  private static boolean isLocked(InternalRelationType type) {
    if (type.getConsistencyModifier() == ConsistencyModifier.LOCK) {
      return type.multiplicity().isConstrained();
    }
    for (IndexType index : type.getKeyIndexes()) {
      if (index.isCompositeIndex()
          && StandardJanusGraph.acquireLock((CompositeIndexType) index, true)) {
        return true;
      }
    }
    return false;
  }
}
