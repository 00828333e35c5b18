package dev.outrigger.internal.janusgraph;

import com.sleepycat.je.CacheMode;
import com.sleepycat.je.Cursor;
import com.sleepycat.je.Database;
import com.sleepycat.je.DatabaseEntry;
import com.sleepycat.je.DbInternal;
import com.sleepycat.je.Get;
import com.sleepycat.je.LockMode;
import com.sleepycat.je.OperationResult;
import com.sleepycat.je.ReadOptions;
import com.sleepycat.je.Transaction;
import com.sleepycat.je.dbi.TTL;
import dev.outrigger.internal.host.Fields;
import java.util.Locale;
import java.util.function.BooleanSupplier;
import org.janusgraph.core.JanusGraphException;
import org.janusgraph.diskstorage.Backend;
import org.janusgraph.diskstorage.BackendException;
import org.janusgraph.diskstorage.berkeleyje.BerkeleyJEStoreManager;
import org.janusgraph.diskstorage.berkeleyje.BerkeleyJETx;
import org.janusgraph.diskstorage.keycolumnvalue.StoreTransaction;
import org.janusgraph.diskstorage.keycolumnvalue.cache.CacheTransaction;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/** What only BerkeleyJE's own classes can tell. Reach it through {@link Stores}. */
final class Berkeley {
  private static final int CELLS_BETWEEN_CHECKS = 1 << 16;

  private Berkeley() {}

  static Stores.Isolation isolation(StandardJanusGraphTx transaction) {
    String level =
        transaction.getConfiguration().getCustomOption(BerkeleyJEStoreManager.ISOLATION_LEVEL);
    switch (level.trim().toUpperCase(Locale.ROOT)) {
      case "READ_UNCOMMITTED":
      case "READ_COMMITTED":
        return Stores.Isolation.NONE;
      case "REPEATABLE_READ":
        return Stores.Isolation.REPEATABLE_READ;
      default:
        return Stores.Isolation.SERIALIZABLE;
    }
  }

  static void neverWait(StandardJanusGraphTx transaction) {
    StoreTransaction cached = transaction.getTxHandle().getStoreTransaction();
    StoreTransaction stored = ((CacheTransaction) cached).getWrappedTransaction();
    Transaction locker = ((BerkeleyJETx) stored).getTransaction();
    if (locker != null) {
      DbInternal.getTxn(locker).setDefaultNoWait(true);
    }
  }

  /**
   * A cell keeps the deadline that it was written with, whatever the schema says later, and
   * JanusGraph does not pass deadlines on. So this walks the store's keys itself.
   */
  static BooleanSupplier nextExpiry(StandardJanusGraph graph, Runnable checkStillWanted) {
    try (Cursor cursor = edgeStore(graph).openCursor(null, null)) {
      long deadline = earliestDeadline(cursor, checkStillWanted);
      return deadline == Long.MAX_VALUE ? Stores.NO_EXPIRY : () -> TTL.isExpired(deadline);
    }
  }

  private static long earliestDeadline(Cursor cursor, Runnable checkStillWanted) {
    ReadOptions options =
        new ReadOptions().setLockMode(LockMode.READ_UNCOMMITTED).setCacheMode(CacheMode.UNCHANGED);
    DatabaseEntry key = new DatabaseEntry();
    long earliest = Long.MAX_VALUE;
    for (long count = 1; ; count++) {
      OperationResult cell = cursor.get(key, null, Get.NEXT, options);
      if (cell == null) {
        return earliest;
      }
      if (cell.getExpirationTime() != 0) {
        earliest = Math.min(earliest, cell.getExpirationTime());
      }
      if (count % CELLS_BETWEEN_CHECKS == 0) {
        checkStillWanted.run();
      }
    }
  }

  private static Database edgeStore(StandardJanusGraph graph) {
    BerkeleyJEStoreManager manager = (BerkeleyJEStoreManager) Stores.manager(graph);
    try {
      return (Database) Fields.read(manager.openDatabase(Backend.EDGESTORE_NAME), "db");
    } catch (BackendException cause) {
      throw new JanusGraphException(cause);
    }
  }
}
