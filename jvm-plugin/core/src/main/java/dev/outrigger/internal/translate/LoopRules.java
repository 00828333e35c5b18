package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Repeat;
import dev.outrigger.internal.proto.Rule;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.LoopTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TrueTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LoopsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/** repeat() and loops(). */
final class LoopRules {
  /** The host counts loops in a short. */
  private static final long MAX_LOOPS = Short.MAX_VALUE;

  /** The rounds that a loop is taken to run, for its cost. */
  private static final int LIKELY_ROUNDS = 3;

  private static final VarHandle LOOP_NAME = Fields.handle(LoopsStep.class, "loopName");
  private static final Shape INTEGER =
      Shape.values(List.of(ColumnInfo.of(ValueType.VALUE_TYPE_INT)));

  static final String ORDER_OF_WORK =
      "inside repeat(), dedup(), order() and limits depend on the host's order of work";

  private LoopRules() {}

  static void repeat(RepeatStep<?> step, Run run) {
    Declined.unless(step.getRepeatTraversal() != null, "the loop has no body");
    Traversal.Admin<?, ?> until = step.getUntilTraversal();
    long times =
        until instanceof LoopTraversal ? Math.max(0, ((LoopTraversal<?>) until).getMaxLoops()) : -1;
    Declined.unless(times <= MAX_LOOPS, "the loop runs too many times");
    List<Step<?, ?>> body = Steps.of(step.getRepeatTraversal());
    body = body.subList(0, body.size() - 1);
    boolean isClosure = times < 0 && isClosure(body, run.context.outline);
    // A like chooses among all the traversers of a round, which is how the engine runs any loop.
    boolean isStateless =
        body.stream()
            .allMatch(inner -> VectorCall.isLike(inner) || Children.isStateless(List.of(inner)));
    boolean unrolls =
        times >= 0 && step.getEmitTraversal() == null && !countsLoops(step.getRepeatTraversal());
    // 3.7 feeds a loop one start at a time, and such steps keep their state across rounds.
    Declined.unless(
        isClosure || isStateless || unrolls && runsRoundByRound(step, body), ORDER_OF_WORK);
    // Only a loop of elements that keeps no state can stay a loop.
    if (unrolls
        && (run.context.fire(Rule.RULE_UNROLL_LOOPS) || !isStateless || !run.shape.isElements())) {
      for (long round = 0; round < (step.untilFirst ? times : Math.max(1, times)); round++) {
        if (!isStateless) {
          SequenceRules.barrier(Integer.MAX_VALUE, run);
        }
        body.forEach(run::apply);
      }
      return;
    }
    if (isClosure) {
      Declined.unless(
          !run.isInScope && !run.context.hasHistory,
          "the engine runs a loop with dedup() only at the top, with no labels or path");
    } else if (times < 0) {
      Declined.unless(!run.isInScope, "the host may stop a loop early that would never end");
      // The host follows one start at a time, and may reach a limit long before a round is over.
      run.isGamble |=
          run.context.outline.anywhere(Trait.LIMITS)
              || run.context.hasHistory && (until == null || !countsLoops(until));
    }
    loop(step, body, times, isClosure, run);
  }

  static void loops(LoopsStep<?> step, Run run) {
    Declined.unless(
        run.knowsLoops && LOOP_NAME.get(step) == null,
        "the engine gives loops() only of a plain loop, and not by name");
    run.add(Steps.plan().setLoops(Unit.getDefaultInstance()), "loops()");
    run.moveTo(INTEGER);
  }

  private static void loop(
      RepeatStep<?> step, List<Step<?, ?>> body, long times, boolean isClosure, Run run) {
    run.expect(run.shape == Shape.EDGES ? Shape.EDGES : Shape.VERTICES);
    // In a closure, the round in which an element is first met depends on the host's order of work.
    boolean knowsLoops = !isClosure && !run.isInLoop;
    Consumer<Run> enter =
        inner -> {
          inner.isInLoop = true;
          inner.knowsLoops = knowsLoops;
          inner.isOnEdgesOfHop = false;
          inner.isHome = false;
          inner.isDistinct = false;
          inner.isUnmerged = false;
          inner.isSingle = false;
        };
    Run round = run.inBranch(enter.andThen(inner -> body.forEach(inner::apply)));
    round.expectWhole();
    Declined.unless(
        round.shape == run.shape && round.order == Run.Order.NONE,
        "the loop's body sorts, or ends on another kind of object");
    Declined.unless(
        round.history.labels.entrySet().containsAll(run.history.labels.entrySet()),
        "the loop gives a label to objects of another kind");

    Declined.unless(
        round.history.hasPath == run.history.hasPath && round.history.sack == run.history.sack,
        "the loop's body loses the path or the sack");
    Repeat.Builder repeat =
        Repeat.newBuilder()
            .setBody(round.asChild())
            .setUntilFirst(step.untilFirst)
            .setEmitFirst(step.emitFirst)
            .setIsClosure(isClosure);
    StringBuilder word = new StringBuilder("repeat(" + round.text() + ")");
    // A test before the body also meets the traversers that have not been through it.
    BiFunction<Boolean, Traversal.Admin<?, ?>, Run> test =
        (isFirst, child) ->
            Children.tested(
                run,
                enter.andThen(
                    inner -> {
                      inner.history = isFirst ? run.history.and(round.history) : round.history;
                      if (!(child instanceof TrueTraversal)) {
                        inner.apply(child);
                      }
                    }));
    if (times >= 0) {
      repeat.setTimes((int) times);
      word.append(".times(").append(times).append(')');
    } else if (step.getUntilTraversal() != null) {
      Run until = test.apply(step.untilFirst, step.getUntilTraversal());
      repeat.setUntil(until.asChild());
      word.append(".until(").append(until.text()).append(')');
    }
    if (step.getEmitTraversal() != null) {
      Run emit = test.apply(step.emitFirst, step.getEmitTraversal());
      repeat.setEmit(emit.asChild());
      word.append(".emit(").append(emit.text()).append(')');
    }
    run.add(Steps.plan().setRepeat(repeat), word.toString());
    run.join(
        step.untilFirst || step.emitFirst ? List.of(round, run.copy()) : List.of(round),
        "repeat()");
    for (int count = 0;
        count < (times < 0 ? LIKELY_ROUNDS : Math.min(times, LIKELY_ROUNDS));
        count++) {
      run.estimate = run.estimate.through(round.estimate);
    }
  }

  /**
   * Whether the body ends in a plain dedup(). What passes that is the same in any order of work.
   */
  private static boolean isClosure(List<Step<?, ?>> body, Outline outline) {
    int last = body.size() - 1;
    while (last >= 0 && outline.passesOn(body.get(last))) {
      last--;
    }
    return last >= 0
        && body.get(last) instanceof DedupGlobalStep
        && Steps.children(body.get(last)).isEmpty()
        && ((DedupGlobalStep<?>) body.get(last)).getScopeKeys().isEmpty()
        && Children.isStateless(body.subList(0, last));
  }

  /** 3.8 gives a body that sorts or limits all the traversers of one round together. */
  private static boolean runsRoundByRound(RepeatStep<?> step, List<Step<?, ?>> body) {
    return !Line.is37()
        && step.getTraversal().isRoot()
        && body.stream()
            .allMatch(
                inner ->
                    inner instanceof OrderGlobalStep
                        || inner instanceof RangeGlobalStep
                        || Children.isStateless(List.of(inner))
                            && !Steps.anyWithin(inner, SideEffectCapable.class::isInstance));
  }

  private static boolean countsLoops(Traversal.Admin<?, ?> child) {
    return TraversalHelper.hasStepOfAssignableClassRecursively(LoopsStep.class, child);
  }
}
