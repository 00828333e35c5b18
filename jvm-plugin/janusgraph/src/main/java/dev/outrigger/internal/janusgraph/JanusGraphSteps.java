package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.translate.Declined;
import dev.outrigger.internal.translate.ListingWriter;
import dev.outrigger.internal.translate.Readers;
import dev.outrigger.internal.translate.StandardReaders;
import java.lang.invoke.VarHandle;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;
import org.janusgraph.core.RelationType;
import org.janusgraph.graphdb.internal.InternalRelationType;
import org.janusgraph.graphdb.query.Query;
import org.janusgraph.graphdb.query.graph.GraphCentricQuery;
import org.janusgraph.graphdb.tinkerpop.optimize.QueryInfo;
import org.janusgraph.graphdb.tinkerpop.optimize.step.HasStepFolder;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphElementMapStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphHasStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphLabelStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphMixedIndexAggStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphMultiQueryStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphNoOpBarrierVertexOnlyStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphPropertiesStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphPropertyMapStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphStep;
import org.janusgraph.graphdb.tinkerpop.optimize.step.JanusGraphVertexStep;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.AdjacentVertexFilterOptimizerStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.AdjacentVertexHasIdOptimizerStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.AdjacentVertexHasUniquePropertyOptimizerStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.AdjacentVertexIsOptimizerStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphHasStepStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphIoRegistrationStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphLocalQueryOptimizerStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphMixedIndexAggStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphMixedIndexCountStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphMultiQueryStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphStepStrategy;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphUnusedMultiQueryRemovalStrategy;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/** Lists JanusGraph's own steps, with the filters, orders and limits folded into them. */
final class JanusGraphSteps {
  static final Set<Class<? extends ProviderOptimizationStrategy>> STRATEGIES =
      Set.of(
          AdjacentVertexFilterOptimizerStrategy.class,
          AdjacentVertexHasIdOptimizerStrategy.class,
          AdjacentVertexHasUniquePropertyOptimizerStrategy.class,
          AdjacentVertexIsOptimizerStrategy.class,
          JanusGraphHasStepStrategy.class,
          JanusGraphIoRegistrationStrategy.class,
          JanusGraphLocalQueryOptimizerStrategy.class,
          JanusGraphMixedIndexAggStrategy.class,
          JanusGraphMixedIndexCountStrategy.class,
          JanusGraphMultiQueryStrategy.class,
          JanusGraphStepStrategy.class,
          JanusGraphUnusedMultiQueryRemovalStrategy.class);

  static final Readers READERS =
      Readers.standard()
          .with(JanusGraphStep.class, JanusGraphSteps::scan)
          .with(JanusGraphVertexStep.class, JanusGraphSteps::hop)
          .with(JanusGraphPropertiesStep.class, JanusGraphSteps::values)
          .with(JanusGraphHasStep.class, StandardReaders::has)
          .with(JanusGraphPropertyMapStep.class, JanusGraphSteps::valueMap)
          .with(JanusGraphElementMapStep.class, JanusGraphSteps::elementMap)
          .with(JanusGraphLabelStep.class, "label")
          .with(
              JanusGraphMultiQueryStep.class,
              (step, out) -> out.call("prefetch").constant(step.isLimitBatchSize()))
          .with(
              JanusGraphNoOpBarrierVertexOnlyStep.class,
              (step, out) -> out.call("vertexBarrier").constant(step.getMaxBarrierSize()));

  private static final VarHandle ALTERNATIVES =
      Fields.handle(JanusGraphStep.class, "hasLocalContainers");
  private static final VarHandle HOP_FILTERS =
      Fields.handle(JanusGraphVertexStep.class, "hasContainers");
  private static final VarHandle HOP_ORDERS = Fields.handle(JanusGraphVertexStep.class, "orders");
  private static final VarHandle PROPERTY_FILTERS =
      Fields.handle(JanusGraphPropertiesStep.class, "hasContainers");
  private static final VarHandle PROPERTY_ORDERS =
      Fields.handle(JanusGraphPropertiesStep.class, "orders");

  private JanusGraphSteps() {}

  static boolean isLookup(Step<?, ?> step) {
    if (!(step instanceof GraphStep)) {
      return step instanceof JanusGraphMixedIndexAggStep;
    }
    Object[] ids = ((GraphStep<?, ?>) step).getIds();
    if (ids == null || ids.length > 0) {
      return true;
    }
    // Where scans are forbidden, the host must be the one to refuse them.
    if (JanusGraphHost.transaction(step.getTraversal()).getConfiguration().hasForceIndexUsage()) {
      return true;
    }
    if (!(step instanceof JanusGraphStep)
        || ((JanusGraphStep<?, ?>) step).getHasContainers().isEmpty()) {
      return false;
    }
    try {
      GraphCentricQuery query = ((JanusGraphStep<?, ?>) step).buildGlobalGraphCentricQuery();
      return query != null
          && query.numSubQueries() > 0
          && !query.getSubQuery(0).getBackendQuery().isEmpty();
    } catch (RuntimeException badQuery) {
      // The host reports it, when it builds the query itself.
      return true;
    }
  }

  /** The sort may be the step's own, or that of one alternative of an or() that is folded in. */
  @SuppressWarnings("unchecked")
  static boolean hasFoldedSort(Step<?, ?> step) {
    if (step instanceof JanusGraphVertexStep) {
      return !((List<?>) HOP_ORDERS.get((JanusGraphVertexStep<?>) step)).isEmpty();
    }
    if (!(step instanceof JanusGraphStep)) {
      return false;
    }
    JanusGraphStep<?, ?> scan = (JanusGraphStep<?, ?>) step;
    Map<?, Map<?, QueryInfo>> alternatives = (Map<?, Map<?, QueryInfo>>) ALTERNATIVES.get(scan);
    return !scan.getOrders().isEmpty()
        || alternatives.values().stream()
            .flatMap(ofOneOr -> ofOneOr.values().stream())
            .anyMatch(alternative -> !alternative.getOrders().isEmpty());
  }

  private static void scan(JanusGraphStep<?, ?> step, ListingWriter out) {
    StandardReaders.scan(step, out);
    // JanusGraph itself files an entry under null once it has built the query.
    Declined.unless(
        ((Map<?, ?>) ALTERNATIVES.get(step)).keySet().stream().allMatch(Objects::isNull),
        "the engine does not run child traversals in filters");
    boolean hasRange = step.getLowLimit() > 0 || step.getHighLimit() != Query.NO_LIMIT;
    Declined.unless(
        step.isStartStep() || !hasRange && step.getOrders().isEmpty(),
        "JanusGraph sorts or limits this scan once for each traverser");
    FoldedFilters.list(step.getHasContainers(), step, step.returnsVertex(), out);
    if (!step.getOrders().isEmpty()) {
      out.folded(() -> order(step.getOrders(), out));
    }
    if (hasRange) {
      long high = step.getHighLimit() == Query.NO_LIMIT ? -1 : step.getHighLimit();
      out.folded(() -> StandardReaders.range(step.getLowLimit(), high, out));
    }
  }

  private static void order(List<HasStepFolder.OrderEntry> criteria, ListingWriter out) {
    out.call("order");
    for (HasStepFolder.OrderEntry entry : criteria) {
      Declined.unless(entry.order != Order.shuffle, "the engine sorts only by asc and desc");
      out.call("by").names(entry.key).symbol(entry.order);
    }
  }

  private static void hop(JanusGraphVertexStep<?> step, ListingWriter out) {
    StandardReaders.hop(step, out);
    // A limit for each vertex changes nothing when the same limit follows for all of them.
    Step<?, ?> next = step.getNextStep();
    long following =
        next instanceof RangeGlobalStep ? ((RangeGlobalStep<?>) next).getHighRange() : -1;
    Declined.unless(
        ((List<?>) HOP_ORDERS.get(step)).isEmpty()
            && (step.getHighLimit() == Query.NO_LIMIT
                || following >= 0 && following <= step.getHighLimit()),
        "JanusGraph sorts or limits the edges of each vertex");
    expectTypes(step.getEdgeLabels(), true, step);
    @SuppressWarnings("unchecked")
    List<HasContainer> filters = (List<HasContainer>) HOP_FILTERS.get(step);
    FoldedFilters.list(filters, step, step.returnsVertex(), out);
  }

  private static void values(JanusGraphPropertiesStep<?> step, ListingWriter out) {
    @SuppressWarnings("unchecked")
    List<HasContainer> filters = (List<HasContainer>) PROPERTY_FILTERS.get(step);
    if (filters.isEmpty()) {
      StandardReaders.values(step, out);
    } else {
      // The binder takes folded filters only on vertices and edges.
      out.call("flatMap");
    }
    Declined.unless(
        ((List<?>) PROPERTY_ORDERS.get(step)).isEmpty() && step.getHighLimit() == Query.NO_LIMIT,
        "JanusGraph sorts or limits the properties of each element");
    expectTypes(step.getPropertyKeys(), false, step);
    if (!filters.isEmpty()) {
      Declined.unless(
          Arrays.stream(step.getPropertyKeys())
              .allMatch(key -> key != null && !hasIndex(key, step)),
          "JanusGraph may filter these properties through an index, in its order");
      out.chain(
          () -> {
            StandardReaders.values(step, out);
            FoldedFilters.listOnProperties(filters, step, out);
          });
    }
  }

  /** A key is among its own relation indexes. */
  private static boolean hasIndex(String key, Step<?, ?> step) {
    RelationType type = JanusGraphHost.transaction(step.getTraversal()).getRelationType(key);
    return type != null
        && IteratorUtils.count(((InternalRelationType) type).getRelationIndexes()) > 1;
  }

  private static void valueMap(JanusGraphPropertyMapStep<?, ?> step, ListingWriter out) {
    expectTypes(step.getPropertyKeys(), false, step);
    StandardReaders.valueMap(step, out);
  }

  private static void elementMap(JanusGraphElementMapStep<?, ?> step, ListingWriter out) {
    expectTypes(step.getPropertyKeys(), false, step);
    StandardReaders.elementMap(step, out);
  }

  /** Labels and keys share one set of names, and JanusGraph throws on one of the wrong kind. */
  private static void expectTypes(String[] names, boolean areLabels, Step<?, ?> step) {
    StandardReaders.expectDistinct(names);
    StandardJanusGraphTx transaction = JanusGraphHost.transaction(step.getTraversal());
    for (String name : names) {
      RelationType type = name == null ? null : transaction.getRelationType(name);
      Declined.unless(
          type == null || type.isEdgeLabel() == areLabels,
          "a label is used as a key, or a key as a label");
    }
  }
}
