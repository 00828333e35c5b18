package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.translate.Declined;
import dev.outrigger.internal.translate.FilterRules;
import dev.outrigger.internal.translate.MapRules;
import dev.outrigger.internal.translate.MoveRules;
import dev.outrigger.internal.translate.Rules;
import dev.outrigger.internal.translate.Run;
import dev.outrigger.internal.translate.SequenceRules;
import dev.outrigger.internal.translate.ValueRules;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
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
import org.janusgraph.core.RelationType;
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

/** The rules for JanusGraph's own steps, with the filters, orders and limits folded into them. */
final class JanusGraphRules {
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

  static final Rules RULES =
      Rules.standard()
          .with(JanusGraphStep.class, JanusGraphRules::scan)
          .with(JanusGraphVertexStep.class, JanusGraphRules::hop)
          .with(JanusGraphPropertiesStep.class, JanusGraphRules::values)
          .with(JanusGraphHasStep.class, FilterRules::has)
          .vetoing(
              JanusGraphHasStep.class,
              JanusGraphRules::mayFail,
              "JanusGraph drops other vertices too when a filter meets NaN or mixed types")
          .with(
              JanusGraphPropertyMapStep.class,
              (step, run) -> {
                expectTypes(
                    step.getPropertyKeys(), false, JanusGraphHost.transaction(step.getTraversal()));
                MapRules.valueMap(step, run);
              })
          .with(
              JanusGraphElementMapStep.class,
              (step, run) -> {
                expectTypes(
                    step.getPropertyKeys(), false, JanusGraphHost.transaction(step.getTraversal()));
                MapRules.elementMap(step, run);
              })
          .with(JanusGraphLabelStep.class, (step, run) -> ValueRules.label(run))
          .with(JanusGraphMultiQueryStep.class, JanusGraphRules::prefetch)
          .with(
              JanusGraphNoOpBarrierVertexOnlyStep.class,
              (step, run) -> SequenceRules.vertexBarrier(step.getMaxBarrierSize(), run));

  private static final VarHandle ALTERNATIVES =
      Fields.handle(JanusGraphStep.class, "hasLocalContainers");
  private static final VarHandle HOP_FILTERS =
      Fields.handle(JanusGraphVertexStep.class, "hasContainers");
  private static final VarHandle HOP_ORDERS = Fields.handle(JanusGraphVertexStep.class, "orders");
  private static final VarHandle PROPERTY_FILTERS =
      Fields.handle(JanusGraphPropertiesStep.class, "hasContainers");
  private static final VarHandle PROPERTY_ORDERS =
      Fields.handle(JanusGraphPropertiesStep.class, "orders");

  private JanusGraphRules() {}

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

  private static void scan(JanusGraphStep<?, ?> step, Run run) {
    // JanusGraph itself files an entry under null once it has built the query.
    Declined.unless(
        ((Map<?, ?>) ALTERNATIVES.get(step)).keySet().stream().allMatch(Objects::isNull),
        "the engine does not run child traversals in filters");
    boolean hasRange = step.getLowLimit() > 0 || step.getHighLimit() != Query.NO_LIMIT;
    Declined.unless(
        step.isStartStep() || !hasRange && step.getOrders().isEmpty(),
        "JanusGraph sorts or limits this scan once for each traverser");
    MoveRules.scan(step, run);
    run.chargeHost();
    FoldedFilters.translate(
        step.getHasContainers(), JanusGraphHost.transaction(step.getTraversal()), run);
    List<String> keys = new ArrayList<>();
    List<Boolean> descending = new ArrayList<>();
    for (HasStepFolder.OrderEntry entry : step.getOrders()) {
      Declined.unless(entry.order != Order.shuffle, "the engine sorts only by asc and desc");
      keys.add(entry.key);
      descending.add(entry.order == Order.desc);
    }
    if (!keys.isEmpty()) {
      SequenceRules.orderMissingLast(keys, descending, run);
    }
    if (hasRange) {
      SequenceRules.range(
          step,
          step.getLowLimit(),
          step.getHighLimit() == Query.NO_LIMIT ? -1 : step.getHighLimit(),
          run);
    }
  }

  private static void hop(JanusGraphVertexStep<?> step, Run run) {
    // A limit for each vertex changes nothing when the same limit follows for all of them.
    Step<?, ?> next = step.getNextStep();
    long following =
        next instanceof RangeGlobalStep ? ((RangeGlobalStep<?>) next).getHighRange() : -1;
    Declined.unless(
        ((List<?>) HOP_ORDERS.get(step)).isEmpty()
            && (step.getHighLimit() == Query.NO_LIMIT
                || following >= 0 && following <= step.getHighLimit()),
        "JanusGraph sorts or limits the edges of each vertex");
    StandardJanusGraphTx transaction = JanusGraphHost.transaction(step.getTraversal());
    expectTypes(step.getEdgeLabels(), true, transaction);
    MoveRules.hop(step, run);
    @SuppressWarnings("unchecked")
    List<HasContainer> filters = (List<HasContainer>) HOP_FILTERS.get(step);
    FoldedFilters.translate(filters, transaction, run);
  }

  /** JanusGraph tests a batch at a time, and blames one vertex's error on whichever came first. */
  private static boolean mayFail(JanusGraphHasStep<?> step, Run run) {
    return step.getHasContainers().stream().anyMatch(filter -> FilterRules.mayFail(filter, run));
  }

  private static void values(JanusGraphPropertiesStep<?> step, Run run) {
    Declined.unless(
        ((List<?>) PROPERTY_FILTERS.get(step)).isEmpty()
            && ((List<?>) PROPERTY_ORDERS.get(step)).isEmpty()
            && step.getHighLimit() == Query.NO_LIMIT,
        "JanusGraph filters, sorts or limits the properties of each element");
    expectTypes(step.getPropertyKeys(), false, JanusGraphHost.transaction(step.getTraversal()));
    ValueRules.values(step, run);
  }

  /** It collects vertices for a later step to fetch together. With no batch size, it takes all. */
  private static void prefetch(JanusGraphMultiQueryStep step, Run run) {
    if (!step.isLimitBatchSize()) {
      SequenceRules.barrier(Integer.MAX_VALUE, run);
    }
    run.prepare();
  }

  /** Labels and keys share one set of names, and JanusGraph throws on one of the wrong kind. */
  private static void expectTypes(
      String[] names, boolean areLabels, StandardJanusGraphTx transaction) {
    MoveRules.expectDistinct(names);
    for (String name : names) {
      RelationType type = name == null ? null : transaction.getRelationType(name);
      Declined.unless(
          type == null || type.isEdgeLabel() == areLabels,
          "a label is used as a key, or a key as a label");
    }
  }
}
