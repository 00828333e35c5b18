package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.CommitHistory;
import dev.outrigger.internal.host.ReadSet;
import java.util.ArrayList;
import java.util.Collections;
import java.util.ConcurrentModificationException;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.T;
import org.janusgraph.core.JanusGraphException;
import org.janusgraph.core.Multiplicity;
import org.janusgraph.core.RelationType;
import org.janusgraph.diskstorage.locking.PermanentLockingException;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.internal.ElementLifeCycle;
import org.janusgraph.graphdb.internal.InternalRelation;
import org.janusgraph.graphdb.internal.InternalVertex;
import org.janusgraph.graphdb.relations.EdgeDirection;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.transaction.TransactionConfiguration;
import org.janusgraph.graphdb.types.system.BaseKey;
import org.janusgraph.graphdb.types.system.BaseRelationType;

/**
 * Refuses the commits that JanusGraph would have, had the transaction done its own reading.
 *
 * <p>JanusGraph has two guards. For a key or a label with {@code ConsistencyModifier.LOCK}, a
 * commit expects the cell that the transaction cached. And a store with isolation, such as
 * BerkeleyJE, locks what is read until the transaction ends. The engine neither caches nor locks.
 * So a commit fails here if another has since changed a locked cell that it writes, or, on such a
 * store, any key or label that the engine read for it.
 */
final class Conflicts {
  private static final String REFUSAL =
      "another transaction has changed what this one read through Outrigger";

  /** The items of a store with isolation, beside the ids of single types. */
  private enum Any {
    KEY,
    LABEL,
    VERTEX
  }

  private final StandardJanusGraph graph;
  private final CommitWatch watch;
  private final CommitHistory history = new CommitHistory();

  /** As of the latest read. Writers record only what it calls locked. */
  private volatile Map<Long, Schema.Locked> locked = Map.of();

  Conflicts(StandardJanusGraph graph, CommitWatch watch) {
    this.graph = graph;
    this.watch = watch;
  }

  /** The time to give {@link #record} for a transaction that begins now. */
  long now() {
    return history.now();
  }

  /** A locked key or label among {@code reads}, if the transaction could go on to write it. */
  Optional<String> lockedAmong(ReadSet reads, StandardJanusGraphTx transaction) {
    return watch.schema().locked.values().stream()
        .filter(type -> (type.isLabel ? reads.edgeLabels : reads.keys).contains(type.name))
        .filter(type -> takesLocks(transaction))
        .map(type -> type.name)
        .findFirst();
  }

  /** See {@code Host.readInTransaction}. */
  <T> T read(StandardJanusGraphTx transaction, ReadSet reads, Supplier<T> take) {
    locked = watch.schema().locked;
    boolean isGuarded =
        takesLocks(transaction) && !locked.isEmpty()
            || !transaction.getConfiguration().isReadOnly()
                && Stores.isolation(transaction) != Stores.Isolation.NONE;
    return isGuarded
        ? CheckedAdditions.of(transaction, history, this::check).reader.read(reads, take)
        : take.get();
  }

  /** Records the writes of a commit that has ended, and that began at {@code beganAt}. */
  void record(StandardJanusGraphTx transaction, long beganAt) {
    if (history.isWanted()) {
      Writes.forEach(
          transaction,
          (relation, isDeleted) -> {
            if (isDeleted && relation.getType() == BaseKey.VertexExists) {
              history.recordRemoval();
            }
          });
      forEachItem(
          transaction,
          (item, created) -> history.record(item, created ? beganAt : CommitHistory.ALWAYS));
    }
  }

  void recordEverything() {
    history.recordEverything();
  }

  /**
   * Runs as the commit of a transaction with the engine's reads begins. One at a time, so that of
   * two in conflict the later sees the earlier.
   */
  private synchronized void check(StandardJanusGraphTx transaction, CheckedAdditions additions) {
    Set<Object> guarded = guardedItems(transaction, additions.reader.reads());
    // A commit is recorded before it leaves the open ones, so those must be looked at first.
    if (isBeingWritten(guarded, transaction)
        || guarded.stream().anyMatch(additions.reader::isOutdated)) {
      throw new JanusGraphException(REFUSAL, new PermanentLockingException(REFUSAL));
    }
    additions.pass();
  }

  /** Whether a commit that is under way changes one of {@code items}. */
  private boolean isBeingWritten(Set<Object> items, StandardJanusGraphTx except) {
    if (items.isEmpty()) {
      return false;
    }
    Set<Object> theirs = new HashSet<>();
    try {
      for (StandardJanusGraphTx other : watch.openTransactions()) {
        if (other != except && (CheckedAdditions.hasPassed(other) || Writes.areCommitting(other))) {
          forEachItem(other, (item, created) -> theirs.add(item));
        }
      }
    } catch (ConcurrentModificationException stillWriting) {
      return true;
    }
    return !Collections.disjoint(items, theirs);
  }

  /** What must be unchanged for this transaction to commit. */
  private Set<Object> guardedItems(StandardJanusGraphTx transaction, ReadSet reads) {
    Set<Object> items = new HashSet<>();
    Writes.forEach(
        transaction,
        (relation, isDeleted) -> {
          Schema.Locked type = locked.get(relation.getType().longId());
          // Reading one property of a vertex caches them all.
          boolean wasRead =
              type != null
                  && (type.isLabel ? reads.edgeLabels.contains(type.name) : !reads.keys.isEmpty());
          if (wasRead && takesLocks(transaction)) {
            forEachCell(relation, type.multiplicity, (cell, created) -> items.add(cell));
          }
        });
    Stores.Isolation isolation = Stores.isolation(transaction);
    if (isolation != Stores.Isolation.NONE) {
      for (Object type : typesOf(reads, transaction)) {
        items.add(List.of(type, false));
        if (isolation == Stores.Isolation.SERIALIZABLE) {
          items.add(List.of(type, true));
        }
      }
    }
    return items;
  }

  private static List<Object> typesOf(ReadSet reads, StandardJanusGraphTx transaction) {
    List<Object> types = new ArrayList<>();
    if (reads.reachesVertices) {
      types.add(Any.VERTEX);
    }
    for (ReadSet.Names names : List.of(reads.keys, reads.edgeLabels)) {
      if (names.isAll) {
        types.add(names == reads.keys ? Any.KEY : Any.LABEL);
      }
      for (String name : names.named) {
        RelationType type = transaction.getRelationType(name);
        if (type != null) {
          types.add(type.longId());
        }
      }
    }
    return types;
  }

  /** Gives each item that the transaction writes, and whether that belongs to a new vertex. */
  private void forEachItem(StandardJanusGraphTx transaction, BiConsumer<Object, Boolean> action) {
    boolean hasIsolation = graph.getBackend().getStoreFeatures().hasTxIsolation();
    Set<Object> types = new HashSet<>();
    Writes.forEach(
        transaction,
        (relation, isDeleted) -> {
          Schema.Locked type = locked.get(relation.getType().longId());
          if (type != null) {
            forEachCell(relation, type.multiplicity, action);
          }
          if (hasIsolation && !Writes.isOfSchema(relation)) {
            // A property may overwrite the old one blindly, with no deletion.
            boolean isInsert = !isDeleted && (relation.isEdge() || isNew(relation.getVertex(0)));
            types.add(List.of(relation.getType().longId(), isInsert));
            types.add(List.of(kindOf(relation), isInsert));
          }
        });
    types.forEach(item -> action.accept(item, false));
  }

  private static Any kindOf(InternalRelation relation) {
    if (relation.getType() instanceof BaseRelationType) {
      return Any.VERTEX;
    }
    return relation.isEdge() ? Any.LABEL : Any.KEY;
  }

  /** The cells that JanusGraph locks for a relation. See {@link StandardJanusGraph#acquireLock}. */
  private static void forEachCell(
      InternalRelation relation, Multiplicity multiplicity, BiConsumer<Object, Boolean> action) {
    long type = relation.getType().longId();
    for (int end = 0; end < relation.getLen(); end++) {
      InternalVertex vertex = relation.getVertex(end);
      if (multiplicity.isUnique(EdgeDirection.fromPosition(end))) {
        action.accept(List.of(vertex.id(), type, end), isNew(vertex));
      } else if (end == 0 && (multiplicity == Multiplicity.SIMPLE || relation.isProperty())) {
        Object other =
            relation.isEdge() ? relation.getVertex(1).id() : ((Property<?>) relation).value();
        action.accept(List.of(vertex.id(), type, end, other), isNew(vertex));
      }
    }
  }

  /** On a transaction that has ended, the vertex's own isNew() would open another. */
  private static boolean isNew(InternalVertex vertex) {
    return ElementLifeCycle.isNew(vertex.getLifeCycle());
  }

  private static boolean takesLocks(StandardJanusGraphTx transaction) {
    TransactionConfiguration configuration = transaction.getConfiguration();
    return configuration.hasAcquireLocks() && !configuration.isReadOnly();
  }
}
