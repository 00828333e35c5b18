package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Fields;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.janusgraph.diskstorage.keycolumnvalue.StoreFeatures;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.idmanagement.UniqueInstanceIdRetriever;

/** Finds the ways in which a graph can change with no commit on this instance. */
final class UnseenWrites {
  private static final String REGISTRATION = "system-registration";

  /** Counts the graphs that this JVM has opened. */
  private static final AtomicLong OPENED =
      (AtomicLong)
          Fields.handle(UniqueInstanceIdRetriever.class, "instanceCounter")
              .get(UniqueInstanceIdRetriever.getInstance());

  private final StandardJanusGraph graph;
  private final StoreFeatures store;
  private final CommitWatch watch;
  private final ChangeLog changes;

  // Guarded by this.
  private long checkedOpened = OPENED.get();
  private String expiring;
  private boolean hadUnseenWrites;

  UnseenWrites(StandardJanusGraph graph, CommitWatch watch, ChangeLog changes) {
    this.graph = graph;
    this.store = graph.getBackend().getStoreFeatures();
    this.watch = watch;
    this.changes = changes;
  }

  Optional<String> find() {
    if (store.isDistributed()) {
      return Optional.of("other JanusGraph instances can write to a distributed store unseen");
    }
    // A local store that persists can be shared, within one JVM. One in memory cannot.
    Set<String> others =
        store.supportsPersistence() ? watch.ownReads.runPatiently(this::otherInstances) : Set.of();
    synchronized (this) {
      // What was written under a TTL outlives it, and only some stores tell when that expires.
      String withTtl = watch.schema().expiring;
      expiring = withTtl != null || Stores.showsExpiry(graph) ? withTtl : expiring;
      boolean hasUnseenWrites = !others.isEmpty() || expiring != null;
      // An instance may also have come, written and gone since the last look.
      if (hadUnseenWrites && !hasUnseenWrites
          || store.supportsPersistence() && checkedOpened != OPENED.get()) {
        checkedOpened = OPENED.get();
        changes.everything();
      }
      hadUnseenWrites = hasUnseenWrites;
      if (!others.isEmpty()) {
        return Optional.of(
            "the writes of other open JanusGraph instances cannot be seen: "
                + String.join(", ", others));
      }
      return Optional.ofNullable(expiring)
          .map(name -> "'" + name + "' has a TTL, and expiry cannot be seen");
    }
  }

  private Set<String> otherInstances() {
    Set<String> instances = new HashSet<>();
    for (String key : graph.getBackend().getGlobalSystemConfig().getKeys(REGISTRATION)) {
      instances.add(key.substring(REGISTRATION.length() + 1, key.lastIndexOf('.')));
    }
    instances.remove(graph.getConfiguration().getUniqueGraphId());
    return instances;
  }
}
