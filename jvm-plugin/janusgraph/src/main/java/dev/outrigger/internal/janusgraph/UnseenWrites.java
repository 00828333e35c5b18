package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Fields;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.janusgraph.core.RelationType;
import org.janusgraph.core.VertexLabel;
import org.janusgraph.core.schema.JanusGraphManagement;
import org.janusgraph.diskstorage.keycolumnvalue.StoreFeatures;
import org.janusgraph.graphdb.database.StandardJanusGraph;
import org.janusgraph.graphdb.idmanagement.UniqueInstanceIdRetriever;
import org.janusgraph.graphdb.internal.InternalRelationType;
import org.janusgraph.graphdb.internal.InternalVertexLabel;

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
  private long checkedSchema = -1;
  private long checkedOpened = OPENED.get();
  private String expiring;
  private String partitioned;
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
    Set<String> others = store.supportsPersistence() ? otherInstances() : Set.of();
    synchronized (this) {
      checkSchema();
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

  /** A vertex label whose vertices are cut into parts. */
  synchronized Optional<String> partitionedLabel() {
    checkSchema();
    return Optional.ofNullable(partitioned);
  }

  private Set<String> otherInstances() {
    Set<String> instances = new HashSet<>();
    for (String key : graph.getBackend().getGlobalSystemConfig().getKeys(REGISTRATION)) {
      instances.add(key.substring(REGISTRATION.length() + 1, key.lastIndexOf('.')));
    }
    instances.remove(graph.getConfiguration().getUniqueGraphId());
    return instances;
  }

  private void checkSchema() {
    long commits = watch.schemaCommits();
    if (commits == checkedSchema) {
      return;
    }
    JanusGraphManagement management = graph.openManagement();
    try {
      expiring = null;
      partitioned = null;
      for (RelationType type : management.getRelationTypes(RelationType.class)) {
        expiring = ((InternalRelationType) type).getTTL() > 0 ? type.name() : expiring;
      }
      for (VertexLabel label : management.getVertexLabels()) {
        expiring = ((InternalVertexLabel) label).getTTL() > 0 ? label.name() : expiring;
        partitioned = label.isPartitioned() ? label.name() : partitioned;
      }
      checkedSchema = commits;
    } finally {
      management.rollback();
    }
  }
}
