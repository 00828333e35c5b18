package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.proto.SortMap;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.List;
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
  private static final Shape LONG = Shape.values(List.of(ColumnInfo.LONGS));
  private static final Shape DOUBLE =
      Shape.values(List.of(ColumnInfo.of(ValueType.VALUE_TYPE_DOUBLE)));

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
    expectNumbers(run);
    Declined.unless(
        !run.isInScope
            || Line.CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_7
                && run.shape.columns.stream().allMatch(ColumnInfo::isInteger),
        "in a child traversal, the engine adds only integers, on 3.7");
    add(
        Reducer.REDUCER_SUM,
        "sum()",
        run.shape.columns.stream().anyMatch(ColumnInfo::isFloat) ? DOUBLE : LONG,
        run);
  }

  static void mean(Run run) {
    Declined.unless(!run.isInScope, "the engine has no mean() in a child traversal");
    expectNumbers(run);
    add(Reducer.REDUCER_MEAN, "mean()", DOUBLE, run);
  }

  static void min(Run run) {
    expectValues(run);
    add(Reducer.REDUCER_MIN, "min()", run.shape, run);
  }

  static void max(Run run) {
    expectValues(run);
    if (run.isInScope) {
      run.shape.expectNoNaN(run);
    }
    add(Reducer.REDUCER_MAX, "max()", run.shape, run);
  }

  static void groupCount(GroupCountStep<?, ?> step, Run run) {
    Declined.unless(run.depth == 0, "the engine makes maps and paths only at the top");
    Read by =
        Read.by(step.getLocalChildren().isEmpty() ? null : step.getLocalChildren().get(0), run);
    run.add(Step.newBuilder().setGroupCount(by.operand), "groupCount()" + by.byWord());
    run.estimate = run.estimate.visited(by.cost);
    run.reduceTo(by.shape);
    run.makesMap = true;
  }

  /** order(local) of a groupCount(). */
  static void sortMap(OrderLocalStep<?, ?> step, Run run) {
    Declined.unless(run.makesMap, "the engine runs order(local) only on a groupCount()");
    SortMap.Builder sort = SortMap.newBuilder();
    boolean hasNoTies = false;
    for (Pair<? extends Traversal.Admin<?, ?>, ?> criterion : step.getComparators()) {
      Column column =
          criterion.getValue0() instanceof ColumnTraversal
              ? ((ColumnTraversal) (Object) criterion.getValue0()).getColumn()
              : null;
      Object direction = criterion.getValue1();
      Declined.unless(
          column != null && (direction == Order.asc || direction == Order.desc),
          "the engine sorts a map only by its keys and values");
      if (column == Column.keys && run.shape.isElements()) {
        Read.id(run);
      }
      hasNoTies |= column == Column.keys;
      sort.addCriteria(
          SortMap.Criterion.newBuilder()
              .setByCounts(column == Column.values)
              .setDescending(direction == Order.desc));
    }
    Declined.unless(
        hasNoTies, "the order of equal counts is the host's choice; end the sort with by(keys)");
    run.add(Step.newBuilder().setSortMap(sort), "order(local)");
    run.moveTo(run.shape);
    run.sortsMap = true;
  }

  /** limit(local) of such a sorted map. */
  static void limitMap(RangeLocalStep<?> step, Run run) {
    long high = step.getHighRange();
    Declined.unless(
        run.sortsMap && step.getLowRange() == 0 && high >= 0 && high <= Integer.MAX_VALUE,
        "the engine runs limit(local) only on a sorted groupCount()");
    run.add(
        Step.newBuilder().setSortMap(SortMap.newBuilder().setLimit((int) high)),
        "limit(local," + high + ")");
    run.moveTo(run.shape);
  }

  private static void expectValues(Run run) {
    run.shape.expect(run.shape.isValues(), "values");
    run.shape.expectComparable();
  }

  private static void expectNumbers(Run run) {
    expectValues(run);
    for (ColumnInfo column : run.shape.columns) {
      Declined.unless(column.isInteger() || column.isFloat(), "the values are not numbers");
    }
  }

  private static void add(Reducer reducer, String word, Shape result, Run run) {
    run.add(Step.newBuilder().setReduce(reducer), word);
    run.reduceTo(result);
  }
}
