package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
import java.util.function.BooleanSupplier;
import org.janusgraph.diskstorage.keycolumnvalue.keyvalue.OrderedKeyValueStoreManagerAdapter;
import org.janusgraph.diskstorage.util.MetricInstrumentedStoreManager;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/** What differs between storage back ends. It loads without BerkeleyJE's classes. */
final class Stores {
  /** What {@link #nextExpiry} gives if no cell has a deadline. */
  static final BooleanSupplier NO_EXPIRY = () -> false;

  private static final String BERKELEY =
      "org.janusgraph.diskstorage.berkeleyje.BerkeleyJEStoreManager";

  private static final VarHandle MEASURED =
      Fields.handle(MetricInstrumentedStoreManager.class, "backend");
  private static final VarHandle ADAPTED =
      Fields.handle(OrderedKeyValueStoreManagerAdapter.class, "manager");

  /** What the store keeps from changing under a transaction. */
  enum Isolation {
    NONE,
    /** The cells that it has read. */
    REPEATABLE_READ,
    /** Also the ranges that it has read, so that nothing is inserted there. */
    SERIALIZABLE
  }

  private Stores() {}

  static boolean isBerkeley(StandardJanusGraph graph) {
    return BERKELEY.equals(manager(graph).getClass().getName());
  }

  /** The store's own manager, without JanusGraph's wrappers. */
  static Object manager(StandardJanusGraph graph) {
    Object manager = graph.getBackend().getStoreManager();
    if (manager instanceof MetricInstrumentedStoreManager) {
      manager = MEASURED.get(manager);
    }
    return manager instanceof OrderedKeyValueStoreManagerAdapter ? ADAPTED.get(manager) : manager;
  }

  /** Any store with isolation other than BerkeleyJE is taken to have the strongest. */
  static Isolation isolation(StandardJanusGraphTx transaction) {
    StandardJanusGraph graph = transaction.getGraph();
    if (!graph.getBackend().getStoreFeatures().hasTxIsolation()) {
      return Isolation.NONE;
    }
    return isBerkeley(graph) ? Berkeley.isolation(transaction) : Isolation.SERIALIZABLE;
  }

  /**
   * Makes the transaction fail where it would wait for a lock. One that waits can be part of a
   * deadlock, and BerkeleyJE may then abort the user's transaction instead.
   */
  static void neverWait(StandardJanusGraphTx transaction) {
    if (isBerkeley(transaction.getGraph())) {
      Berkeley.neverWait(transaction);
    }
  }

  /** Whether such a transaction has failed for that reason. */
  static boolean isLockedOut(Throwable failure) {
    return failure != null
        && (failure.getClass().getName().equals("com.sleepycat.je.LockNotAvailableException")
            || isLockedOut(failure.getCause()));
  }

  /** Whether {@link #nextExpiry} knows of every cell that will expire. */
  static boolean showsExpiry(StandardJanusGraph graph) {
    return isBerkeley(graph);
  }

  /** Looks at every cell. What it gives turns true once the first of them has expired. */
  static BooleanSupplier nextExpiry(StandardJanusGraph graph, Runnable checkStillWanted) {
    return showsExpiry(graph) ? Berkeley.nextExpiry(graph, checkStillWanted) : NO_EXPIRY;
  }
}
