package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Order;
import dev.outrigger.internal.proto.Range;
import dev.outrigger.internal.proto.SortKey;
import dev.outrigger.internal.proto.Step;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.javatuples.Pair;

/** The steps that make or use the order of traversers. */
final class SequenceRules {
  private static final String STRICT = "outrigger.order is strict, and Gremlin leaves open ";

  private SequenceRules() {}

  static void dedup(DedupGlobalStep<?> step, Run run) {
    Declined.unless(step.getScopeKeys().isEmpty(), "the engine does not dedup() by labels");
    List<? extends Traversal<?, ?>> children = step.getLocalChildren();
    Read by = Read.by(children.isEmpty() ? null : children.get(0).asAdmin(), run);
    if (!by.identifies() || run.hasHistory) {
      run.useOrder();
      choose(run, "which duplicate dedup() keeps");
    }
    run.add(Step.newBuilder().setDedup(by.operand), "dedup()" + by.byWord());
    run.estimate = run.estimate.visited(by.cost);
  }

  static void order(OrderGlobalStep<?, ?> step, Run run) {
    Order.Builder order = Order.newBuilder();
    StringBuilder word = new StringBuilder("order()");
    boolean isTotal = false;
    double cost = 0;
    for (Pair<? extends Traversal.Admin<?, ?>, ?> criterion : step.getComparators()) {
      Object direction = criterion.getValue1();
      boolean descending = direction == org.apache.tinkerpop.gremlin.process.traversal.Order.desc;
      Declined.unless(
          descending || direction == org.apache.tinkerpop.gremlin.process.traversal.Order.asc,
          "the engine sorts only by asc and desc");
      Read by = Read.by(criterion.getValue0(), run);
      if (by.shape.isElements()) {
        // Elements sort by their ids, so the engine must hold those.
        Read.id(run);
      }
      order.addKeys(SortKey.newBuilder().setOperand(by.operand).setDescending(descending));
      word.append(
          descending ? ".by(" + by.word + (by.word.isEmpty() ? "desc)" : ",desc)") : by.byWord());
      isTotal |= by.identifies() && !run.hasHistory;
      cost += by.cost;
    }
    run.useOrder();
    isTotal |= run.hasHostOrder();
    Declined.unless(
        isTotal || !run.strict, STRICT + "the order of ties; end the sort with by(T.id)");
    run.add(Step.newBuilder().setOrder(order), word.toString());
    run.order = isTotal ? Run.Order.TOTAL : Run.Order.PARTIAL;
    run.estimate = run.estimate.sorted(cost);
    run.drain();
  }

  static void range(RangeGlobalStep<?> step, Run run) {
    long low = step.getLowRange();
    long high = step.getHighRange();
    Declined.unless(low >= 0 && high >= -1, "a bound of the range is negative");
    run.useOrder();
    choose(run, "which traversers a limit keeps");
    Range.Builder range = Range.newBuilder().setLow(low);
    if (high >= 0) {
      range.setHigh(high);
      run.estimate = run.estimate.limited(high, run.pull == Run.Pull.LAZILY);
      run.pull = run.pull == Run.Pull.LAZILY ? Run.Pull.UP_TO_A_LIMIT : run.pull;
    }
    run.add(
        Step.newBuilder().setRange(range),
        low == 0 && high >= 0 ? "limit(" + high + ")" : "range(" + low + "," + high + ")");
  }

  static void barrier(NoOpBarrierStep<?> step, Run run) {
    int size = step.getMaxBarrierSize();
    Declined.unless(size > 0, "the barrier holds nothing");
    if (run.hasHistory) {
      // The host merges only traversers with equal histories, which the engine does not compare.
      Declined.unless(!run.strict || run.order == Run.Order.NONE, STRICT + "what a barrier merges");
    } else if (run.order != Run.Order.NONE) {
      run.add(Step.newBuilder().setBarrier(size), "");
    }
    if (size == Integer.MAX_VALUE) {
      run.drain();
    }
  }

  /** Under strict order, a choice that the host might make otherwise may only be counted. */
  private static void choose(Run run, String choice) {
    if (run.strict && !run.hasHostOrder()) {
      run.onlyCountable = STRICT + choice;
    }
  }
}
