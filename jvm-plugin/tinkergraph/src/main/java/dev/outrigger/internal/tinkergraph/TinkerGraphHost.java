package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.snapshot.SnapshotWriter;
import dev.outrigger.internal.translate.FilterRules;
import dev.outrigger.internal.translate.MoveRules;
import dev.outrigger.internal.translate.ReduceRules;
import dev.outrigger.internal.translate.Rules;
import dev.outrigger.internal.translate.Run;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.step.map.TinkerCountGlobalStep;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.step.sideEffect.TinkerGraphStep;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.strategy.optimization.TinkerGraphCountStrategy;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.strategy.optimization.TinkerGraphStepStrategy;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerEdge;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerVertex;

/** The adapter for TinkerGraph. */
final class TinkerGraphHost implements Host {
  private static final Rules RULES =
      Rules.standard()
          .with(TinkerGraphStep.class, TinkerGraphHost::translateScan)
          .with(TinkerCountGlobalStep.class, TinkerGraphHost::translateCount);

  private final TinkerGraph graph;
  private final WriteWatch watch;
  private final AtomicBoolean closed = new AtomicBoolean();

  private TinkerGraphHost(TinkerGraph graph) {
    this.graph = graph;
    this.watch = WriteWatch.acquire(graph);
  }

  static Host open(Graph graph) {
    return new TinkerGraphHost((TinkerGraph) graph);
  }

  @Override
  public long version() {
    return watch.version();
  }

  @Override
  public Optional<String> obstacle() {
    if (TinkerHelper.inComputerMode(graph)) {
      return Optional.of("a GraphComputer is running on the graph");
    }
    return watch.hasGhostEdges()
        ? Optional.of("an edge was removed from the graph but not from its vertices")
        : Optional.empty();
  }

  /**
   * Reads the property maps directly: {@code properties()} builds a stream and a list each time.
   */
  @Override
  public void scan(SnapshotWriter writer) {
    BiConsumer<String, Property<?>> one = (key, property) -> writer.property(key, property.value());
    BiConsumer<String, List<?>> several =
        (key, all) -> all.forEach(each -> one.accept(key, (Property<?>) each));
    for (Vertex vertex : TinkerHelper.getVertices(graph).values()) {
      writer.vertex(vertex);
      TinkerHelper.getProperties((TinkerVertex) vertex).forEach(several);
    }
    for (Edge edge : TinkerHelper.getEdges(graph).values()) {
      writer.edge(edge);
      @SuppressWarnings("unchecked")
      Map<String, Property<?>> properties =
          (Map<String, Property<?>>) Internals.EDGE_PROPERTIES.get((TinkerEdge) edge);
      if (properties != null) {
        properties.forEach(one);
      }
    }
  }

  @Override
  public Set<Class<? extends ProviderOptimizationStrategy>> strategies() {
    return Set.of(TinkerGraphStepStrategy.class, TinkerGraphCountStrategy.class);
  }

  @Override
  public Rules rules() {
    return RULES;
  }

  /** An index compares with Java's equals where a scan promotes numbers, so only it is exact. */
  @Override
  public boolean isLookup(Step<?, ?> step) {
    if (!(step instanceof GraphStep)) {
      return false;
    }
    GraphStep<?, ?> start = (GraphStep<?, ?>) step;
    if (start.getIds() == null || start.getIds().length > 0) {
      return true;
    }
    Set<String> indexed = graph.getIndexedKeys(start.getReturnClass());
    return !indexed.isEmpty()
        && step instanceof TinkerGraphStep
        && ((TinkerGraphStep<?, ?>) step)
            .getHasContainers().stream()
                .anyMatch(
                    has ->
                        indexed.contains(has.getKey())
                            && has.getPredicate() != null
                            && has.getBiPredicate() == Compare.eq);
  }

  @Override
  public void close() {
    if (!closed.getAndSet(true)) {
      watch.release();
    }
  }

  private static void translateScan(TinkerGraphStep<?, ?> step, Run run) {
    MoveRules.scan(step, run);
    FilterRules.has(step.getHasContainers(), run);
  }

  private static void translateCount(TinkerCountGlobalStep<?> step, Run run) {
    MoveRules.scan(Internals.COUNTED_CLASS.get(step) == Vertex.class, run);
    ReduceRules.knownCount(run);
  }
}
