package dev.outrigger;

import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.janusgraph.diskstorage.Backend;
import org.janusgraph.diskstorage.BackendException;
import org.janusgraph.diskstorage.EntryList;
import org.janusgraph.diskstorage.StaticBuffer;
import org.janusgraph.diskstorage.StoreMetaData;
import org.janusgraph.diskstorage.configuration.Configuration;
import org.janusgraph.diskstorage.inmemory.InMemoryStoreManager;
import org.janusgraph.diskstorage.keycolumnvalue.KCVMutation;
import org.janusgraph.diskstorage.keycolumnvalue.KCVSProxy;
import org.janusgraph.diskstorage.keycolumnvalue.KeyColumnValueStore;
import org.janusgraph.diskstorage.keycolumnvalue.KeySliceQuery;
import org.janusgraph.diskstorage.keycolumnvalue.StoreTransaction;

/** JanusGraph's store in memory, with a {@link Pause} after the first row that a commit writes. */
public final class JanusGraphRowStore extends InMemoryStoreManager {
  /** How many cells of vertices' rows have been read, by the name of the thread. */
  static final Map<String, Integer> CELLS_READ = new ConcurrentHashMap<>();

  public JanusGraphRowStore(Configuration configuration) {
    super(configuration);
  }

  @Override
  public void mutateMany(Map<String, Map<StaticBuffer, KCVMutation>> stores, StoreTransaction to)
      throws BackendException {
    for (String store : stores.keySet()) {
      // In the same order each time, so that a test knows which row is written.
      for (Map.Entry<StaticBuffer, KCVMutation> row : new TreeMap<>(stores.get(store)).entrySet()) {
        super.mutateMany(Map.of(store, Map.of(row.getKey(), row.getValue())), to);
        Pause.here();
      }
    }
  }

  @Override
  public KeyColumnValueStore openDatabase(String name, StoreMetaData.Container metaData)
      throws BackendException {
    KeyColumnValueStore store = super.openDatabase(name, metaData);
    return !name.equals(Backend.EDGESTORE_NAME)
        ? store
        : new KCVSProxy(store) {
          @Override
          public EntryList getSlice(KeySliceQuery query, StoreTransaction transaction)
              throws BackendException {
            EntryList cells = super.getSlice(query, transaction);
            CELLS_READ.merge(Thread.currentThread().getName(), cells.size(), Integer::sum);
            return cells;
          }
        };
  }
}
