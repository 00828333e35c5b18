package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.SortMap;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.List;
import java.util.Locale;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ColumnTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RangeLocalStep;
import org.apache.tinkerpop.gremlin.structure.Column;
import org.javatuples.Pair;

/** The steps that reduce all traversers to one. */
public final class ReduceRules {
  static final Shape LONG = Shape.values(List.of(ColumnInfo.LONGS));
  static final Shape DOUBLE = Shape.values(List.of(ColumnInfo.of(ValueType.VALUE_TYPE_DOUBLE)));

  private ReduceRules() {}

  /** count(). */
  public static void count(Run run) {
    add(Reducer.REDUCER_COUNT, "count()", LONG, run);
  }

  /** Answers as count() does, for a host step that already knows the number. */
  public static void knownCount(Run run) {
    count(run);
    run.estimate = Estimate.of(1);
  }

  static void sum(Run run) {
    boolean hasFloats = run.shape.columns.stream().anyMatch(ColumnInfo::isFloat);
    // In a child, columns add only integers, as 3.7 does.
    boolean fitsColumns = isNumbers(run.shape) && (!run.isInScope || Line.is37() && !hasFloats);
    // The type of a sum is known only to the engine, but for a Long on 3.7.
    reduce(Reducer.REDUCER_SUM, fitsColumns, Line.is37() && !hasFloats ? LONG : Shape.OBJECTS, run);
  }

  static void mean(Run run) {
    reduce(Reducer.REDUCER_MEAN, isNumbers(run.shape) && !run.isInScope, DOUBLE, run);
  }

  static void min(Run run) {
    reduce(Reducer.REDUCER_MIN, run.shape.isValues() && run.shape.isOfOneType(), run.shape, run);
  }

  static void max(Run run) {
    boolean fitsColumns =
        run.shape.isValues()
            && run.shape.isOfOneType()
            && !(run.isInScope && run.shape.mayHoldNaN(run));
    reduce(Reducer.REDUCER_MAX, fitsColumns, run.shape, run);
  }

  static void groupCount(GroupCountStep<?, ?> step, Run run) {
    Read by = Read.by(Steps.by(step, 0), run);
    if (run.isInScope) {
      by.moveTo(run);
    } else {
      run.add(Step.newBuilder().setGroupCount(by.operand), "");
    }
    run.say("groupCount()" + by.byWord());
    run.estimate = run.estimate.visited(by.cost);
    run.reduceTo(by.shape);
    run.composite = Composite.counts(false);
    if (run.isInScope) {
      run.build();
    }
  }

  /** Whether the step can work on the rows of a groupCount(), before they are one map. */
  static boolean sortsOrLimitsCounts(Object step, Run run) {
    if (step instanceof RangeLocalStep) {
      long high = ((RangeLocalStep<?>) step).getHighRange();
      return run.composite.kind == Composite.Kind.SORTED_COUNTS
          && ((RangeLocalStep<?>) step).getLowRange() == 0
          && high >= 0
          && high <= Integer.MAX_VALUE;
    }
    return step instanceof OrderLocalStep
        && ((OrderLocalStep<?, ?>) step)
            .getComparators().stream()
                .allMatch(
                    by ->
                        (Object) by.getValue0() instanceof ColumnTraversal
                            && ((Object) by.getValue1() == Order.asc
                                || (Object) by.getValue1() == Order.desc));
  }

  static void orderLocal(OrderLocalStep<?, ?> step, Run run) {
    if (run.composite == null) {
      CollectionRules.order(step, run);
      return;
    }
    SortMap.Builder sort = SortMap.newBuilder();
    boolean hasNoTies = false;
    for (Pair<? extends Traversal.Admin<?, ?>, ?> criterion : step.getComparators()) {
      boolean byKeys =
          ((ColumnTraversal) (Object) criterion.getValue0()).getColumn() == Column.keys;
      Declined.unless(
          !byKeys || run.shape.isValues(), "the host sorts a map only by keys that are Comparable");
      hasNoTies |= byKeys && run.shape.isOfOneType();
      sort.addCriteria(
          SortMap.Criterion.newBuilder()
              .setByCounts(!byKeys)
              .setDescending(criterion.getValue1() == Order.desc));
    }
    Declined.unless(
        hasNoTies || !run.context.strict,
        SequenceRules.STRICT + "the order of equal counts; end the sort with by(keys)");
    sortCounts(sort, "order(local)", run);
  }

  static void rangeLocal(RangeLocalStep<?> step, Run run) {
    long high = step.getHighRange();
    run.context.cutsOpenOrder |= run.context.collects;
    if (run.composite == null) {
      Calls.map(run, Function.FUNCTION_RANGE, step.getLowRange(), high);
    } else {
      sortCounts(SortMap.newBuilder().setLimit((int) high), "limit(local," + high + ")", run);
    }
  }

  private static void sortCounts(SortMap.Builder sort, String word, Run run) {
    run.add(Step.newBuilder().setSortMap(sort), word);
    run.moveTo(run.shape);
    run.composite = Composite.counts(true);
  }

  private static boolean isNumbers(Shape shape) {
    return shape.isValues()
        && shape.isOfOneType()
        && shape.columns.stream().allMatch(column -> column.isInteger() || column.isFloat());
  }

  /** {@code result} is what columns give. */
  private static void reduce(Reducer reducer, boolean fitsColumns, Shape result, Run run) {
    if (!fitsColumns) {
      run.shape.expect(!run.shape.isElements(), "values");
      run.box();
    }
    String name = reducer.name().substring("REDUCER_".length()).toLowerCase(Locale.ROOT);
    add(reducer, name + "()", fitsColumns ? result : Shape.OBJECTS, run);
  }

  private static void add(Reducer reducer, String word, Shape result, Run run) {
    run.add(Step.newBuilder().setReduce(reducer), word);
    run.reduceTo(result);
  }
}
