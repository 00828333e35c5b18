package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.DedupSlots;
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
public final class SequenceRules {
  private static final String STRICT = "outrigger.order is strict, and Gremlin leaves open ";

  private SequenceRules() {}

  static void dedup(DedupGlobalStep<?> step, Run run) {
    List<? extends Traversal<?, ?>> children = step.getLocalChildren();
    Traversal.Admin<?, ?> modulator = children.isEmpty() ? null : children.get(0).asAdmin();
    DedupSlots.Builder slots = DedupSlots.newBuilder();
    boolean identifies = false;
    if (run.composite != null) {
      Declined.unless(
          run.composite.entries != null && modulator == null && step.getScopeKeys().isEmpty(),
          "the engine does not go on from a map or a path");
      run.add(
          Step.newBuilder().setDedupSlots(slots.addAllEntries(run.composite.entries)), "dedup()");
      identifies = true;
    } else if (!step.getScopeKeys().isEmpty()) {
      step.getScopeKeys()
          .forEach(
              label ->
                  slots.addEntries(Children.assign(run, Read.child(label, modulator, run), false)));
      run.add(
          Step.newBuilder().setDedupSlots(slots),
          "dedup(" + String.join(",", step.getScopeKeys()) + ")");
    } else {
      Read by = Read.by(modulator, run);
      int slot = by.operand.getSlot();
      run.add(
          slot == 0
              ? Step.newBuilder().setDedup(by.operand)
              : Step.newBuilder()
                  .setDedupSlots(slots.addEntries(Assign.newBuilder().setSlot(slot))),
          "dedup()" + by.byWord());
      run.estimate = run.estimate.visited(by.cost);
      run.isDistinct = true;
      identifies = by.identifies();
    }
    if (!identifies || run.hasHistory) {
      run.useOrder();
      choose(run, "which duplicate dedup() keeps");
    }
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
        run.inScope(child -> Read.id(child.at(by.shape)));
      }
      order.addKeys(SortKey.newBuilder().setOperand(by.operand).setDescending(descending));
      word.append(
          descending ? ".by(" + by.word + (by.word.isEmpty() ? "desc)" : ",desc)") : by.byWord());
      isTotal |= by.identifies() && !run.hasHistory;
      cost += by.cost;
    }
    sort(order, word.toString(), isTotal, cost, run);
  }

  /** JanusGraph's sort by properties, which keeps the elements that lack one, last. */
  public static void orderMissingLast(List<String> keys, List<Boolean> descending, Run run) {
    Order.Builder order = Order.newBuilder();
    StringBuilder word = new StringBuilder("order()");
    for (int at = 0; at < keys.size(); at++) {
      order.addKeys(
          SortKey.newBuilder()
              .setOperand(Read.property(keys.get(at), run).operand)
              .setDescending(descending.get(at))
              .setMissingLast(true));
      word.append(".by(").append(keys.get(at)).append(descending.get(at) ? ",desc)" : ")");
    }
    sort(order, word.toString(), false, keys.size(), run);
  }

  private static void sort(
      Order.Builder order, String word, boolean hasNoTies, double cost, Run run) {
    run.useOrder();
    boolean isTotal = hasNoTies || run.hasHostOrder();
    Declined.unless(
        isTotal || !run.strict, STRICT + "the order of ties; end the sort with by(T.id)");
    run.add(Step.newBuilder().setOrder(order), word);
    run.order = isTotal ? Run.Order.TOTAL : Run.Order.PARTIAL;
    run.estimate = run.estimate.sorted(cost);
    run.drain();
  }

  static void range(RangeGlobalStep<?> step, Run run) {
    range(step.getLowRange(), step.getHighRange(), run);
  }

  /** {@code high} is -1 for no end. */
  public static void range(long low, long high, Run run) {
    Declined.unless(low >= 0 && high >= -1, "a bound of the range is negative");
    Declined.unless(
        run.aggregated.isEmpty() || high < 0 || high > low,
        "the host fills a side effect even for an empty range");
    run.useOrder();
    choose(run, "which traversers a limit keeps");
    run.isSingle |= high >= 0 && high - low <= 1;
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
    barrier(step.getMaxBarrierSize(), run);
  }

  /** A barrier that merges only vertices. */
  public static void vertexBarrier(int size, Run run) {
    if (run.shape == Shape.VERTICES) {
      barrier(size, run);
    }
  }

  /** Merges equal traversers until {@code size} different ones are held. */
  public static void barrier(int size, Run run) {
    Declined.unless(size > 0, "the barrier holds nothing");
    if (run.hasLabels || run.context.outline.anywhere(Trait.NEEDS_PATH)) {
      // The host merges only traversers with equal histories, which the engine does not compare.
      Declined.unless(!run.strict || run.order == Run.Order.NONE, STRICT + "what a barrier merges");
      Declined.unless(
          run.order != Run.Order.TOTAL || run.isDistinct,
          "a barrier would change the order of what was sorted");
    } else if (run.order != Run.Order.NONE) {
      Declined.unless(
          run.depth == 0 && run.composite == null,
          "a barrier would change the order of what was sorted");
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
