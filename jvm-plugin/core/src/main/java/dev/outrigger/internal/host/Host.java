package dev.outrigger.internal.host;

import dev.outrigger.internal.engine.RelationId;
import dev.outrigger.internal.proto.Database;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Readers;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * What Outrigger needs from one open graph. An adapter implements it for each kind of database.
 *
 * <p>An adapter names elements by <i>handles</i> of its choice, such as ids. Handles of one element
 * are equal, and outlive any transaction.
 */
public interface Host extends AutoCloseable {
  /** The usual reasons of {@link #privateView}. */
  String UNCOMMITTED = "the transaction has uncommitted writes";

  String OLD_READS =
      "the transaction has cached reads from before another's commit; commit or roll it back";

  /** An adapter, found by {@link ServiceLoader}. It must load without its database's classes. */
  interface Provider {
    List<Provider> ALL =
        ServiceLoader.load(Provider.class, Host.class.getClassLoader()).stream()
            .map(ServiceLoader.Provider::get)
            .collect(Collectors.toUnmodifiableList());

    /** The names of the classes of graph that it serves. */
    List<String> graphClasses();

    /** The Maven artifact that holds those classes, as {@code group/name}. */
    String artifact();

    /** The database that {@code graph} is, or is a transaction of. */
    default Graph database(Graph graph) {
      return graph;
    }

    /** Whether an installed plugin should attach to it; if {@code insist}, however small it is. */
    boolean isWorthAttaching(Graph database, boolean insist);

    /** Starts watching. */
    Host open(Graph database);

    /** The host's own strategies, which must have run before Outrigger's. */
    Set<Class<? extends ProviderOptimizationStrategy>> strategies();

    static Optional<Provider> of(Class<?> graphClass) {
      return ALL.stream()
          .filter(provider -> provider.graphClasses().contains(graphClass.getName()))
          .findFirst();
    }
  }

  /** Asks the host for cells whose state a commit could not tell. Used by one thread at a time. */
  interface ReadBack {
    /**
     * The committed state of each of these cells, and of any other that their writes may have hit.
     * It is never called on a user's thread, and may see part of a commit that is under way.
     */
    List<Write> read(List<Write> unknown);
  }

  ChangeLog changes();

  /** {@link ChangeLog#version()}, after a look for the changes that pass no hook. */
  default long version() {
    return changes().version();
  }

  /** Whether it has transactions. If not, the log learns of each write only after it is made. */
  default boolean hasCommits() {
    return true;
  }

  /** Why no snapshot can stand for the graph now. */
  default Optional<String> obstacle() {
    return Optional.empty();
  }

  /** Why the graph may change without {@link #version} rising. */
  default Optional<String> unseenWrites() {
    return Optional.empty();
  }

  /** Why the transaction of this traversal sees something other than what is committed. */
  default Optional<String> privateView(Traversal.Admin<?, ?> traversal) {
    return Optional.empty();
  }

  /** Why these reads are safe for the traversal's transaction only if no write is unseen. */
  default Optional<String> needsEveryWrite(Traversal.Admin<?, ?> traversal, ReadSet reads) {
    return Optional.empty();
  }

  /**
   * Takes a snapshot for a run of {@code traversal}, as a read by its transaction: a commit that
   * the host would have refused after such a read of its own is then refused too.
   */
  default <T> T readInTransaction(
      Traversal.Admin<?, ?> traversal, ReadSet reads, Supplier<T> takeSnapshot) {
    return takeSnapshot.get();
  }

  /** Whether the database was closed, where that can be known. */
  default boolean isClosed() {
    return false;
  }

  /**
   * Writes every committed vertex, in the order of V(), then every edge. Never blocks the host's
   * writers, and may see any part of what they commit meanwhile. The result serves the deltas that
   * follow this scan.
   */
  ReadBack scan(SnapshotWriter writer);

  /**
   * The number of a traverser's object; -1 unless it is a live element of the traversal's graph.
   */
  int indexOf(Object object, Element kind, ElementIndex index, Traversal.Admin<?, ?> traversal);

  /** Replaces a batch of handles with elements; with null, where one has been removed since. */
  void resolve(Object[] handles, Element kind, Traversal.Admin<?, ?> traversal);

  /** Whether the traversal's own transaction has removed an element, so that reading it throws. */
  default boolean isRemoved(Object element) {
    return false;
  }

  /** The host's own id for one that it has written as a {@link RelationId}. */
  default Object edgeId(RelationId id, Snapshot snapshot) {
    throw new UnsupportedOperationException();
  }

  /**
   * The values of a test of equality, with a {@link RelationId} for each id of an edge. {@code
   * areIds} says that they are all that an element's id is tested against. It may throw {@code
   * Declined}.
   */
  default Collection<?> withEdgeIds(Collection<?> values, boolean areIds, Snapshot snapshot) {
    return values;
  }

  /**
   * Whether {@code test} is the host's own, and its answer for a string depends on nothing else.
   */
  default boolean isStringTest(Object test) {
    return false;
  }

  /** Whose rules the binder follows for the steps that {@link #readers} list. */
  Database database();

  /** The standard readers, and those for the host's own steps. */
  Readers readers();

  /** Whether {@code step} finds its elements by id or through an index, which is the host's job. */
  boolean isLookup(Step<?, ?> step);

  /** The filters that the host has folded into a V() or an E(). */
  List<HasContainer> foldedFilters(GraphStep<?, ?> step);

  /** Whether the host has folded a sort into {@code step}, and left no step for it. */
  default boolean hasFoldedSort(Step<?, ?> step) {
    return false;
  }

  /** Whether {@code step} is one of the host's own that only passes traversers on. */
  default boolean passesOn(Step<?, ?> step) {
    return false;
  }

  /** What a traverser costs this host, where it costs TinkerGraph 1. */
  default double traverserCost() {
    return 1;
  }

  /** Whether its GraphComputer is TinkerGraph's, which leaves the graph as it was. */
  default boolean hasTinkerComputer() {
    return false;
  }

  /** Stops watching. */
  @Override
  void close();
}
