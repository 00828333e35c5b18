package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Database;
import dev.outrigger.internal.translate.ListingWriter;
import dev.outrigger.internal.translate.Readers;
import dev.outrigger.internal.translate.StandardReaders;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.step.map.TinkerCountGlobalStep;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.step.sideEffect.TinkerGraphStep;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.strategy.optimization.TinkerGraphCountStrategy;
import org.apache.tinkerpop.gremlin.tinkergraph.process.traversal.strategy.optimization.TinkerGraphStepStrategy;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerHelper;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;

/** What the two TinkerGraphs share: their steps, and how an element is read. */
abstract class TinkerHost implements Host {
  static final Set<Class<? extends ProviderOptimizationStrategy>> STRATEGIES =
      Set.of(TinkerGraphStepStrategy.class, TinkerGraphCountStrategy.class);

  /** Below this many elements, {@code auto} would hardly ever dispatch. */
  private static final int LEAST_ELEMENTS = 500;

  private final AbstractTinkerGraph graph;

  TinkerHost(AbstractTinkerGraph graph) {
    this.graph = graph;
  }

  static Host open(Graph graph) {
    return graph instanceof TinkerGraph
        ? new PlainHost((TinkerGraph) graph)
        : new TransactionalHost((TinkerTransactionGraph) graph);
  }

  /** A transactional graph is always opened on purpose, and counting it would take a scan. */
  static boolean isLarge(Graph graph) {
    return !(graph instanceof TinkerGraph)
        || ((TinkerGraph) graph).getVerticesCount() + ((TinkerGraph) graph).getEdgesCount()
            >= LEAST_ELEMENTS;
  }

  static Readers tinkerReaders() {
    return Readers.standard()
        .with(TinkerGraphStep.class, TinkerHost::readScan)
        .with(TinkerCountGlobalStep.class, TinkerHost::readCount);
  }

  @Override
  public Optional<String> obstacle() {
    return TinkerHelper.inComputerMode(graph)
        ? Optional.of("a GraphComputer is running on the graph")
        : Optional.empty();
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
        && foldedFilters(start).stream()
            .anyMatch(
                has ->
                    indexed.contains(has.getKey())
                        && has.getPredicate() != null
                        && has.getBiPredicate() == Compare.eq);
  }

  @Override
  public boolean hasTinkerComputer() {
    return !graph.features().graph().supportsTransactions();
  }

  @Override
  public List<HasContainer> foldedFilters(GraphStep<?, ?> step) {
    return step instanceof TinkerGraphStep
        ? ((TinkerGraphStep<?, ?>) step).getHasContainers()
        : List.of();
  }

  @Override
  public Database database() {
    return Database.DATABASE_TINKERGRAPH;
  }

  private static void readScan(TinkerGraphStep<?, ?> step, ListingWriter out) {
    StandardReaders.scan(step, out).filters(step.getHasContainers());
  }

  private static void readCount(TinkerCountGlobalStep<?> step, ListingWriter out) {
    out.call(Internals.COUNTED_CLASS.get(step) == Vertex.class ? "V" : "E")
        .folded(() -> out.call("count"));
  }
}
