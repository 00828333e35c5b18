package dev.outrigger.internal.janusgraph;

import com.google.common.base.Predicate;
import dev.outrigger.internal.host.CommitHistory;
import java.util.Collection;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.janusgraph.graphdb.internal.InternalRelation;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.transaction.addedrelations.AddedRelationsContainer;

/**
 * Wraps the added relations of a transaction for which the engine has read. JanusGraph has no hook
 * before a commit, but only a commit asks for all of them, and it rolls back if that throws.
 */
final class CheckedAdditions implements AddedRelationsContainer {
  final CommitHistory.Reader reader;

  /** The transaction's own. */
  final AddedRelationsContainer additions;

  private final Consumer<CheckedAdditions> check;
  private volatile boolean hasPassed;

  private CheckedAdditions(
      AddedRelationsContainer additions,
      CommitHistory.Reader reader,
      Consumer<CheckedAdditions> check) {
    this.additions = additions;
    this.reader = reader;
    this.check = check;
  }

  /** Wraps them unless that is done. {@code check} throws to refuse the commit. */
  static CheckedAdditions of(
      StandardJanusGraphTx transaction,
      CommitHistory history,
      BiConsumer<StandardJanusGraphTx, CheckedAdditions> check) {
    // Its commit and its rollback hold this lock too.
    synchronized (transaction) {
      AddedRelationsContainer own = Writes.additions(transaction);
      if (own instanceof CheckedAdditions) {
        return (CheckedAdditions) own;
      }
      if (transaction.isClosed()) {
        throw new IllegalStateException("the transaction has been closed");
      }
      CheckedAdditions checked =
          new CheckedAdditions(own, history.open(), self -> check.accept(transaction, self));
      Writes.setAdditions(transaction, checked);
      return checked;
    }
  }

  /** Whether the transaction has been checked, and its commit goes ahead. */
  static boolean hasPassed(StandardJanusGraphTx transaction) {
    AddedRelationsContainer own = Writes.additions(transaction);
    return own instanceof CheckedAdditions && ((CheckedAdditions) own).hasPassed;
  }

  /** For a transaction that is ending. */
  static void close(StandardJanusGraphTx transaction) {
    AddedRelationsContainer own = Writes.additions(transaction);
    if (own instanceof CheckedAdditions) {
      ((CheckedAdditions) own).reader.close();
    }
  }

  void pass() {
    hasPassed = true;
  }

  @Override
  public Collection<InternalRelation> getAllUnsafe() {
    check.accept(this);
    return additions.getAllUnsafe();
  }

  @Override
  public boolean add(InternalRelation relation) {
    return additions.add(relation);
  }

  @Override
  public boolean remove(InternalRelation relation) {
    return additions.remove(relation);
  }

  @Override
  public Iterable<InternalRelation> getView(Predicate<InternalRelation> filter) {
    return additions.getView(filter);
  }

  @Override
  public Iterable<InternalRelation> getViewOfProperties(Predicate<InternalRelation> filter) {
    return additions.getViewOfProperties(filter);
  }

  @Override
  public List<InternalRelation> getViewOfProperties(String... keys) {
    return additions.getViewOfProperties(keys);
  }

  @Override
  public List<InternalRelation> getViewOfProperties(String key, Object value) {
    return additions.getViewOfProperties(key, value);
  }

  @Override
  public Iterable<InternalRelation> getViewOfPreviousRelations(long id) {
    return additions.getViewOfPreviousRelations(id);
  }

  @Override
  public boolean isEmpty() {
    return additions.isEmpty();
  }

  @Override
  public void clear() {
    additions.clear();
  }
}
