package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Store;
import dev.outrigger.internal.proto.Within;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.GroupCountSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.GroupSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ReducingBarrierStep;
import org.apache.tinkerpop.gremlin.util.function.BulkSetSupplier;
import org.apache.tinkerpop.gremlin.util.function.HashMapSupplier;

/**
 * aggregate(), groupCount(key), group(key) and cap(). One run must hold all the steps that fill a
 * side effect. The host's own is filled too, before the first result.
 */
public final class SideEffectRules {
  private SideEffectRules() {}

  /** Global or local. */
  public static void aggregate(Step<?, ?> step, Run run) {
    store(step, "aggregate", open(step, SideEffect.Kind.BAG, run), Children.Absence.OMITS, run);
  }

  static void groupCount(GroupCountSideEffectStep<?, ?> step, Run run) {
    store(
        step, "groupCount", open(step, SideEffect.Kind.COUNTS, run), Children.Absence.THROWS, run);
  }

  /** Until cap(), the host keeps a group's values half reduced, in forms of its own. */
  static <S, V> void group(GroupSideEffectStep<S, ?, V> step, Run run) {
    SideEffect groups = open(step, SideEffect.Kind.FINAL, run);
    Step<?, ?> next = step.getNextStep();
    Declined.unless(
        step.getTraversal().isRoot()
            && groups.firstWriter == groups.lastWriter
            && next instanceof SideEffectCapStep
            && ((SideEffectCapStep<?, ?>) next).getSideEffectKeys().equals(List.of(groups.key)),
        "the engine runs group(key) only straight before its cap()");
    Barrier<?> barrier = step.determineBarrierStep(step.getValueTraversal());
    Declined.unless(
        barrier == null || barrier instanceof ReducingBarrierStep,
        "the host's group(key) miscounts what it sorts or limits");
    GroupRules.group(step, run);
    run.add(Steps.plan().setStore(Store.newBuilder().setKey(groups.number)), "");
    run.prepare();
  }

  static void cap(SideEffectCapStep<?, ?> step, Run run) {
    Declined.unless(step.getTraversal().isRoot(), "the engine runs cap() only at the top");
    List<SideEffect> capped = new ArrayList<>();
    step.getSideEffectKeys().forEach(key -> capped.add(filled(key, run)));
    String word = "cap(" + String.join(",", step.getSideEffectKeys()) + ")";
    if (capped.get(0).kind == SideEffect.Kind.FINAL) {
      Declined.unless(
          capped.get(0).lastWriter == run.context.at - 1, "the engine caps a group once");
      run.reduceTo(Shape.OBJECTS);
      run.prepares = false;
      return;
    }
    run.add(Steps.plan().setReduce(Reducer.REDUCER_COUNT), "");
    run.reduceTo(Shape.OBJECTS);
    if (capped.size() == 1) {
      run.moveTo(Composite.of(capped.get(0)), word);
    } else {
      List<Composite.Field> fields = new ArrayList<>();
      for (SideEffect each : capped) {
        Declined.unless(each.kind != SideEffect.Kind.FINAL, "the engine caps a group once");
        fields.add(
            Children.field(
                each.key, run, run.inScope(child -> recall(each, child)), Children.Absence.DROPS));
      }
      run.moveTo(Composite.map(fields, false), word);
    }
    run.pathEntries = 1;
  }

  /** Moves to the value of the side effect {@code key}, as select() and where() read it. */
  static void load(String key, Run run) {
    Outline outline = run.context.outline;
    if (!outline.anyStep(step -> fills(step, key))) {
      Declined.unless(
          !outline.anywhere(Trait.LAMBDA), "a lambda may change the side effect '" + key + "'");
      ValueRules.constant(outline.traversal.getSideEffects().get(key), run);
      return;
    }
    recall(settled(key, run), run);
  }

  /** Whether the side effect holds just such elements as the traversers do. */
  static boolean canTest(String key, Run run) {
    return run.shape.isElements() && find(key, run).map(own -> own.shape).orElse(null) == run.shape;
  }

  /** where(within(key)), of such a side effect. */
  static void within(String key, boolean negated, Run run) {
    SideEffect elements = settled(key, run);
    Declined.unless(elements.kind == SideEffect.Kind.BAG, "within() needs a collection");
    run.add(
        Steps.plan().setWithin(Within.newBuilder().setKey(elements.number).setNegated(negated)),
        "where(" + (negated ? "without(" : "within(") + key + "))");
    run.estimate = run.estimate.filtered();
  }

  private static void recall(SideEffect sideEffect, Run run) {
    run.add(sideEffect.recall(), "select(" + sideEffect.key + ")");
    run.moveTo(Shape.OBJECTS);
  }

  private static void store(
      Step<?, ?> step, String name, SideEffect target, Children.Absence absence, Run run) {
    run.useOrder();
    Store.Builder store = Store.newBuilder().setKey(target.number).setIsBarrier(target.isEager);
    Shape stored = run.shape;
    for (Traversal.Admin<?, ?> by : Steps.children(step)) {
      Run child = Read.child(null, by, run);
      store.setBy(Children.assign(run, child, absence));
      stored = child.shape;
    }
    stored.expectHeld();
    Declined.unless(run.readsGraph || run.context.isInputKnown, RunFinder.UNKNOWN_INPUT);
    target.shape = target.shape == null ? stored : Shape.union(List.of(target.shape, stored));
    run.add(Steps.plan().setStore(store), name + "(" + target.key + ")");
    run.estimate = run.estimate.visited(1);
    boolean holdsOneAtATime = step.getTraversal().getParent() instanceof LocalStep;
    if (step instanceof Barrier && !holdsOneAtATime) {
      Declined.unless(
          step.getTraversal().isRoot() || run.order == Run.Order.NONE,
          SequenceRules.BARRIER_REORDERS);
      SequenceRules.barrier(Integer.MAX_VALUE, run);
    }
    if (!target.isEager) {
      run.mustDrain =
          "the host fills '"
              + target.key
              + "' only as far as it reads, and no cap() or reducer follows";
    }
  }

  private static SideEffect open(Step<?, ?> step, SideEffect.Kind kind, Run run) {
    String key = ((SideEffectCapable<?, ?>) step).getSideEffectKey();
    Declined.unless(
        !run.isInScope, "the host may stop a child traversal before it has filled '" + key + "'");
    SideEffect found = find(key, run).orElseGet(() -> create(key, kind, step, run.context));
    Declined.unless(found.kind == kind, "steps of different kinds fill '" + key + "'");
    return found;
  }

  private static SideEffect create(
      String key, SideEffect.Kind kind, Step<?, ?> first, Context context) {
    Outline outline = context.outline;
    Object supplier = outline.traversal.getSideEffects().getSupplier(key);
    Declined.unless(
        supplier
                == (kind == SideEffect.Kind.BAG
                    ? BulkSetSupplier.instance()
                    : HashMapSupplier.instance())
            && !outline.anywhere(Trait.LAMBDA),
        "withSideEffect() or a lambda may change '" + key + "' too");
    int[] writers =
        IntStream.range(0, outline.steps.size())
            .filter(at -> Steps.anyWithin(outline.steps.get(at), step -> fills(step, key)))
            .toArray();
    Declined.unless(writers[0] >= context.start, "a step on the host fills '" + key + "' too");
    boolean isEager =
        first instanceof Barrier
            && !outline.anyStep(
                step ->
                    fills(step, key) && !(step instanceof Barrier && step.getTraversal().isRoot()));
    SideEffect created =
        new SideEffect(
            key,
            context.sideEffects.size(),
            kind,
            writers[0],
            writers[writers.length - 1],
            isEager);
    context.sideEffects.add(created);
    return created;
  }

  /** Complete, and no longer changing, by the time that the current step meets a traverser. */
  private static SideEffect settled(String key, Run run) {
    SideEffect sideEffect = filled(key, run);
    Declined.unless(
        sideEffect.isEager && sideEffect.kind != SideEffect.Kind.FINAL,
        "'" + key + "' is read while the host would still be filling it");
    return sideEffect;
  }

  private static SideEffect filled(String key, Run run) {
    return find(key, run)
        .filter(sideEffect -> sideEffect.lastWriter < run.context.at)
        .orElseThrow(
            () -> new Declined("'" + key + "' is not filled by earlier steps of the same run"));
  }

  private static Optional<SideEffect> find(String key, Run run) {
    return run.context.sideEffects.stream()
        .filter(sideEffect -> sideEffect.key.equals(key))
        .findAny();
  }

  private static boolean fills(Step<?, ?> step, String key) {
    return step instanceof SideEffectCapable
        && key.equals(((SideEffectCapable<?, ?>) step).getSideEffectKey());
  }
}
