package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
import java.util.Map;
import java.util.function.BiConsumer;
import org.janusgraph.graphdb.internal.InternalRelation;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.transaction.addedrelations.AddedRelationsContainer;
import org.janusgraph.graphdb.types.vertices.JanusGraphSchemaVertex;

/** The uncommitted writes of a transaction, which it keeps until it has left the open ones. */
final class Writes {
  private static final VarHandle ADDED =
      Fields.handle(StandardJanusGraphTx.class, "addedRelations");
  private static final VarHandle DELETED =
      Fields.handle(StandardJanusGraphTx.class, "deletedRelations");

  private Writes() {}

  /** A commit stamps its time first. One that then fails may have persisted some of its writes. */
  static boolean areCommitting(StandardJanusGraphTx transaction) {
    return transaction.getConfiguration().hasCommitTime() && transaction.hasModifications();
  }

  static boolean isOfSchema(InternalRelation relation) {
    return relation.getVertex(0) instanceof JanusGraphSchemaVertex;
  }

  /** Gives each relation, and whether it is deleted or added. The deleted come first. */
  @SuppressWarnings("unchecked")
  static void forEach(
      StandardJanusGraphTx transaction, BiConsumer<InternalRelation, Boolean> action) {
    AddedRelationsContainer added = additions(transaction);
    if (added instanceof CheckedAdditions) {
      added = ((CheckedAdditions) added).additions;
    }
    Map<Long, InternalRelation> deleted =
        (Map<Long, InternalRelation>) DELETED.getVolatile(transaction);
    deleted.values().forEach(relation -> action.accept(relation, true));
    added.getAllUnsafe().forEach(relation -> action.accept(relation, false));
  }

  static AddedRelationsContainer additions(StandardJanusGraphTx transaction) {
    return (AddedRelationsContainer) ADDED.getVolatile(transaction);
  }

  static void setAdditions(StandardJanusGraphTx transaction, AddedRelationsContainer additions) {
    ADDED.setVolatile(transaction, additions);
  }
}
