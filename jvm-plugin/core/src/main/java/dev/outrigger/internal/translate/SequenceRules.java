package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.DedupSlots;
import dev.outrigger.internal.proto.Order;
import dev.outrigger.internal.proto.Range;
import dev.outrigger.internal.proto.Sample;
import dev.outrigger.internal.proto.SortKey;
import dev.outrigger.internal.proto.Step;
import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ConstantTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.CoinStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.SampleGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TailGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
import org.javatuples.Pair;

/** The steps that make or use the order of traversers. */
public final class SequenceRules {
  static final String BARRIER_REORDERS = "a barrier would change the order of what was sorted";

  static final String STRICT = "outrigger.order is strict, and Gremlin leaves open ";

  /** The rows that every page is taken to want. The engine's planner has its own such number. */
  private static final long TYPICAL_PAGE = 100;

  private SequenceRules() {}

  static void dedup(DedupGlobalStep<?> step, Run run) {
    Traversal.Admin<?, ?> modulator = Steps.by(step, 0);
    boolean identifies = false;
    if (run.composite != null) {
      DedupSlots.Builder slots = DedupSlots.newBuilder();
      run.composite.fields.forEach(field -> slots.addEntries(field.value));
      run.add(Step.newBuilder().setDedupSlots(slots), "dedup()");
      identifies = true;
    } else if (!step.getScopeKeys().isEmpty()) {
      dedupLabels(step.getScopeKeys(), modulator, run);
    } else {
      Read by = Read.by(modulator, run);
      int slot = by.operand.getSlot();
      run.add(
          slot == 0
              ? Step.newBuilder().setDedup(by.operand)
              : Step.newBuilder()
                  .setDedupSlots(
                      DedupSlots.newBuilder()
                          .addEntries(Assign.newBuilder().setSlot(by.argument(run).getSlot()))),
          "dedup()" + by.byWord());
      run.estimate = run.estimate.visited(by.cost);
      if (run.shape.isElements() && !run.isInScope) {
        run.estimate = run.estimate.distinct(run.snapshot.elements(run.shape.element()).size());
      }
      run.isDistinct = true;
      identifies = by.identifies();
    }
    run.isUnmerged = true;
    if (!identifies || run.context.hasHistory) {
      run.useOrder();
      choose(run, "which duplicate dedup() keeps");
    }
  }

  private static void dedupLabels(Collection<String> labels, Traversal.Admin<?, ?> by, Run run) {
    DedupSlots.Builder slots = DedupSlots.newBuilder();
    for (String label : labels) {
      LabelRules.expectPresent(label, run);
      slots.addEntries(Children.assign(run, Read.child(label, by, run), Children.Absence.DROPS));
    }
    run.add(Step.newBuilder().setDedupSlots(slots), "dedup(" + String.join(",", labels) + ")");
  }

  static void order(
      List<? extends Pair<? extends Traversal.Admin<?, ?>, ?>> criteria,
      Consumer<Read> check,
      Run run) {
    Order.Builder order = Order.newBuilder();
    StringBuilder word = new StringBuilder("order()");
    boolean isTotal = false;
    double cost = 0;
    for (Pair<? extends Traversal.Admin<?, ?>, ?> criterion : criteria) {
      Object direction = criterion.getValue1();
      boolean descending = direction == org.apache.tinkerpop.gremlin.process.traversal.Order.desc;
      Declined.unless(
          descending || direction == org.apache.tinkerpop.gremlin.process.traversal.Order.asc,
          "the engine sorts only by asc and desc");
      Read by = Read.by(criterion.getValue0(), run);
      check.accept(by);
      if (by.shape.isElements()) {
        // Elements sort by their ids, so the engine must hold those.
        run.inScope(child -> Read.id(child.at(by.shape)));
      }
      order.addKeys(SortKey.newBuilder().setOperand(by.operand).setDescending(descending));
      word.append(
          descending ? ".by(" + by.word + (by.word.isEmpty() ? "desc)" : ",desc)") : by.byWord());
      isTotal |= by.identifies() && by.shape.isOfOneType() && !run.context.hasHistory;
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
        isTotal || !run.context.strict, STRICT + "the order of ties; end the sort with by(T.id)");
    run.add(Step.newBuilder().setOrder(order), word);
    run.order = isTotal ? Run.Order.TOTAL : Run.Order.PARTIAL;
    run.estimate = run.estimate.sorted(cost);
    run.drain();
  }

  static void range(RangeGlobalStep<?> step, Run run) {
    range(step, step.getLowRange(), step.getHighRange(), run);
  }

  /** The range that {@code step} is, or has folded into it. {@code high} is -1 for no end. */
  public static void range(
      org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?> step,
      long low,
      long high,
      Run run) {
    Declined.unless(low >= 0 && high >= -1, "a bound of the range is negative");
    Declined.unless(
        run.context.sideEffects.isEmpty() || high < 0 || high > low,
        "the host fills a side effect even for an empty range");
    Declined.unless(run.mustDrain == null || run.isInScope, run.mustDrain);
    run.useOrder();
    choose(run, "which traversers a limit keeps");
    boolean isPage =
        !run.hasHostOrder()
            && !(run.context.outline.nextPastRanges(step) instanceof CountGlobalStep);
    run.context.cutsOpenOrder |= isPage;
    boolean keepsOne = high >= 0 && high - low <= 1;
    run.isSingle |= keepsOne;
    // The host's order is not the engine's, so all the pages of a traversal must go the same way.
    long wanted = !isPage ? high : keepsOne && run.isInScope ? 1 : TYPICAL_PAGE;
    if (wanted >= 0) {
      run.estimate = run.estimate.limited(wanted, run.pull == Run.Pull.LAZILY);
      run.pull = run.pull == Run.Pull.LAZILY ? Run.Pull.UP_TO_A_LIMIT : run.pull;
    }
    Range.Builder range = Range.newBuilder().setLow(low);
    if (high >= 0) {
      range.setHigh(high);
    }
    run.add(
        Step.newBuilder().setRange(range),
        low == 0 && high >= 0 ? "limit(" + high + ")" : "range(" + low + "," + high + ")");
  }

  static void tail(TailGlobalStep<?> step, Run run) {
    long count = (Long) Fields.read(step, "limit");
    Declined.unless(count > 0, "the host's tail(0) gives a traverser with no bulk");
    run.useOrder();
    choose(run, "which traversers tail() keeps");
    run.add(Step.newBuilder().setTail(count), "tail(" + count + ")");
    run.isSingle |= count == 1;
    run.estimate = run.estimate.visited(1).limited(count, false);
    run.drain();
  }

  static void sample(SampleGlobalStep<?> step, Run run) {
    expectRandom(run);
    Declined.unless(step.getAmountToSample() >= 0, "the size of the sample is negative");
    Sample.Builder sample = Sample.newBuilder().setCount(step.getAmountToSample());
    Traversal.Admin<?, ?> weight = Steps.by(step, 0);
    if (!(weight instanceof ConstantTraversal && weight.next().equals(1.0))) {
      sample.setWeightSlot(Read.by(weight, run).argument(run).getSlot());
    }
    barrier(Integer.MAX_VALUE, run);
    run.add(Step.newBuilder().setSample(sample), "sample(" + sample.getCount() + ")");
    run.isSingle |= sample.getCount() <= 1;
    run.estimate = run.estimate.visited(1).limited(sample.getCount(), false);
  }

  static void coin(CoinStep<?> step, Run run) {
    expectRandom(run);
    run.add(
        Step.newBuilder().setCoin(step.getProbability()), "coin(" + step.getProbability() + ")");
    run.estimate = run.estimate.filtered();
  }

  static void expectRandom(Run run) {
    Declined.unless(!run.context.strict, STRICT + "what is chosen at random");
    Declined.unless(
        run.mayBeRandom,
        "the engine would choose at random once for several traversers, or twice for one");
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
      Declined.unless(
          !run.context.strict || run.order == Run.Order.NONE, STRICT + "what a barrier merges");
      Declined.unless(
          run.order != Run.Order.TOTAL || run.isDistinct || run.isOnlyRanked, BARRIER_REORDERS);
    } else if (run.order != Run.Order.NONE && !run.isOnlyRanked) {
      Declined.unless(run.depth == 0 || run.isDistinct, BARRIER_REORDERS);
      run.add(Step.newBuilder().setBarrier(size), "");
    }
    if (size == Integer.MAX_VALUE) {
      run.drain();
    }
  }

  /** Under strict order, a choice that the host might make otherwise may only be counted. */
  private static void choose(Run run, String choice) {
    if (run.context.strict && !run.hasHostOrder()) {
      run.onlyCountable = STRICT + choice;
    }
  }
}
