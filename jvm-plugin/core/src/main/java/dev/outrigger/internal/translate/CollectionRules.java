package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Argument;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Inject;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Step;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IndexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SampleLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.InjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.BulkSet;
import org.apache.tinkerpop.gremlin.util.function.ArrayListSupplier;

/** fold(), unfold(), inject(), the forms with Scope.local, and the functions of lists. */
public final class CollectionRules {
  private CollectionRules() {}

  static void fold(FoldStep<?, ?> step, Run run) {
    Declined.unless(
        step.getSeedSupplier() == (Object) ArrayListSupplier.instance(),
        "the engine runs fold() without a seed");
    fold(run);
    run.onlyReshapes = true;
  }

  static void unfold(Run run) {
    unfold(true, run);
    run.order = Run.Order.PARTIAL;
  }

  /** Unless {@code inOrder}, Gremlin leaves the order of the items open. */
  static void unfold(boolean inOrder, Run run) {
    run.add(Step.newBuilder().setUnfold(inOrder), inOrder ? "unfold()" : "");
    run.moveTo(Shape.OBJECTS);
    run.branch();
    run.estimate = run.estimate.visited(1);
  }

  /** The host merges equal objects as they come in, unless they have sacks. */
  static void inject(InjectStep<?> step, Run run) {
    Declined.unless(
        step.getTraversal().isRoot(), "the host injects into a child traversal only once");
    Object[] objects = step.getInjections();
    Declined.unless(objects != null, "inject() has no arguments");
    Collection<Object> merged = run.context.outline.hasSack() ? new ArrayList<>() : new BulkSet<>();
    merged.addAll(Arrays.asList(objects));
    Inject.Builder inject = Inject.newBuilder();
    merged.forEach(object -> inject.addObjects(Literals.boxed(object)));
    boolean isStart = run.context.at == 0;
    run.useOrder();
    run.add(Step.newBuilder().setInject(inject), "inject()");
    run.moveTo(Shape.OBJECTS);
    run.history = isStart ? History.NEW : History.UNKNOWN;
    run.dropsHistory = true;
    run.isSingle = isStart && objects.length <= 1;
    run.isDistinct = isStart && new HashSet<>(merged).size() == objects.length;
    run.isUnmerged = run.isDistinct;
    run.order = run.isSingle ? Run.Order.NONE : isStart ? Run.Order.TOTAL : Run.Order.PARTIAL;
    run.estimate = isStart ? Estimate.of(objects.length) : run.estimate;
  }

  /** order(local): the items are sorted as traversers, and folded again. */
  static void order(OrderLocalStep<?, ?> step, Run run) {
    Argument.Builder original = Calls.current(run);
    Calls.map(run, Function.FUNCTION_UNSORTED);
    mapItems(
        run,
        items ->
            SequenceRules.order(step.getComparators(), by -> expectComparable(by, items), items));
    Calls.map(run, Function.FUNCTION_SORTED, original);
  }

  /** Unlike order(), order(local) throws on what is not one of Java's Comparables. */
  private static void expectComparable(Read by, Run items) {
    if (!by.shape.isValues()) {
      Run others =
          items.inScope(
              child -> {
                by.moveTo(child);
                Calls.filter(child, Calls.call(Function.FUNCTION_IS_COMPARABLE));
              });
      Children.assign(items, others, Children.Absence.THROWS);
    }
  }

  /** Moves from each collection to the list of what {@code steps} make of its items. */
  static void mapItems(Run run, Consumer<Run> steps) {
    Run child =
        run.inScope(
            items -> {
              unfold(items);
              items.detach(Shape.OBJECTS);
              steps.accept(items);
              fold(items);
            });
    Read.from(child, run).moveTo(run);
  }

  static void sample(SampleLocalStep<?> step, Run run) {
    SequenceRules.expectRandom(run);
    Calls.map(run, Function.FUNCTION_SAMPLE, step.getAmountToSample());
  }

  static void index(IndexStep<?, ?> step, Run run) {
    boolean isList = step.getIndexerType() == IndexStep.IndexerType.LIST;
    Calls.map(run, isList ? Function.FUNCTION_INDEX_LIST : Function.FUNCTION_INDEX_MAP);
  }

  /** combine(), intersect() and the rest, whose argument is a child traversal or a constant. */
  public static <S extends TraversalParent> BiConsumer<S, Run> withArgument(Function function) {
    return (step, run) -> {
      List<? extends Traversal.Admin<?, ?>> children = step.getLocalChildren();
      Calls.map(
          run,
          function,
          children.isEmpty()
              ? Fields.read(step, "parameterItems")
              : Calls.resultOf(children.get(0), run));
    };
  }

  /** all(), any() and none(). */
  public static <S> BiConsumer<S, Run> quantifier(Function function) {
    return (step, run) -> {
      P<?> predicate = (P<?>) Fields.read(step, "predicate");
      Calls.filter(
          run,
          Calls.call(function)
              .setPredicate(new PredicateTranslator(run, Shape.OBJECTS).translate(predicate)));
    };
  }

  private static void fold(Run run) {
    run.shape.expectHeld();
    run.useOrder();
    run.add(Step.newBuilder().setFold(Nested.Form.LIST), "fold()");
    run.reduceTo(Shape.OBJECTS);
  }
}
