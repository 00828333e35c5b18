package dev.outrigger.internal.host;

import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.Rules;
import java.util.Optional;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** What Outrigger needs from one open graph. An adapter implements it for each kind of database. */
public interface Host extends AutoCloseable {
  /** Finds the adapter for a graph, through {@link java.util.ServiceLoader}. */
  interface Provider {
    /** Starts watching {@code graph}, if it is of this adapter's kind. */
    Optional<Host> open(Graph graph);
  }

  /** Changes before any write that a snapshot could show returns to its caller. */
  long version();

  /** Why traversals would now see something other than what {@link #scan} gives. */
  Optional<String> obstacle();

  /** Writes every vertex, then every edge. Under a concurrent write, anything may happen. */
  void scan(SnapshotWriter writer);

  /** The host's own strategies, which must have run before Outrigger's. */
  Set<Class<? extends ProviderOptimizationStrategy>> strategies();

  /** The standard rules, and those for the host's own steps. */
  Rules rules();

  /** Whether {@code step} finds its elements by id or through an index, which is the host's job. */
  boolean isLookup(Step<?, ?> step);

  /** Stops watching. */
  @Override
  void close();
}
