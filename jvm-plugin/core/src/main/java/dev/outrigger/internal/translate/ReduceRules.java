package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;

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
    add(
        Reducer.REDUCER_SUM,
        "sum()",
        run.shape.columns.stream().anyMatch(ColumnInfo::isFloat) ? DOUBLE : LONG,
        run);
  }

  static void mean(Run run) {
    expectNumbers(run);
    add(Reducer.REDUCER_MEAN, "mean()", DOUBLE, run);
  }

  static void min(Run run) {
    expectValues(run);
    add(Reducer.REDUCER_MIN, "min()", run.shape, run);
  }

  static void max(Run run) {
    expectValues(run);
    add(Reducer.REDUCER_MAX, "max()", run.shape, run);
  }

  static void groupCount(GroupCountStep<?, ?> step, Run run) {
    Read by =
        Read.by(step.getLocalChildren().isEmpty() ? null : step.getLocalChildren().get(0), run);
    run.add(Step.newBuilder().setGroupCount(by.operand), "groupCount()" + by.byWord());
    run.estimate = run.estimate.visited(by.cost);
    run.reduceTo(by.shape);
    run.makesMap = true;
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
