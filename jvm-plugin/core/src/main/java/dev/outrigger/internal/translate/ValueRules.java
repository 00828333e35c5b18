package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Literal;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Values;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.ByModulating;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertiesStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.structure.PropertyType;
import org.apache.tinkerpop.gremlin.structure.T;

/** id(), label(), values(), properties() and constant(). */
public final class ValueRules {
  private ValueRules() {}

  static void id(Run run) {
    Read.apply(new TokenTraversal<>(T.id), run);
  }

  public static void label(Run run) {
    Read.apply(new TokenTraversal<>(T.label), run);
  }

  public static void values(PropertiesStep<?> step, Run run) {
    String[] named = step.getPropertyKeys();
    boolean givesValues = step.getReturnType() == PropertyType.VALUE;
    if (!run.shape.isElements() || !givesValues && !isOnlyCounted(step, run)) {
      boxed(givesValues ? Function.FUNCTION_VALUES : Function.FUNCTION_PROPERTIES, named, run);
      return;
    }
    List<Read> reads = new ArrayList<>();
    keys(named, run).forEach(key -> reads.add(Read.property(key, run)));
    if (reads.size() > 1) {
      run.loseOrder("values() of several keys");
    }
    add(reads, "values(" + String.join(",", named) + ")", run);
    if (!givesValues) {
      run.shape = Shape.PROPERTIES;
      run.onlyCountable = "the engine only counts these property objects";
    }
  }

  /** TinkerPop writes values().count() and has(key) with properties(). */
  private static boolean isOnlyCounted(PropertiesStep<?> step, Run run) {
    Object next = run.context.outline.nextPastRanges(step);
    return next instanceof CountGlobalStep
        || next instanceof EmptyStep
            && step.getTraversal().getParent() instanceof FilterStep
            && !(step.getTraversal().getParent() instanceof ByModulating);
  }

  private static void boxed(Function function, String[] named, Run run) {
    Set<String> keys = new LinkedHashSet<>();
    for (Shape kind :
        run.shape.isElements() ? List.of(run.shape) : List.of(Shape.VERTICES, Shape.EDGES)) {
      Run elements = run.copy().at(kind);
      keys(named, elements)
          .forEach(key -> keys.add(Read.property(key, elements).operand.getProperty()));
    }
    run.readsGraph |= run.shape.isElements();
    boolean wasSingle = run.isSingle;
    Run.Order order = run.order;
    Calls.map(run, function, keys.toArray());
    CollectionRules.unfold(false, run);
    if (keys.size() <= 1) {
      run.isSingle = wasSingle;
      run.order = order;
    }
  }

  /** None named means all. */
  static Collection<String> keys(String[] named, Run run) {
    if (named.length > 0) {
      return new LinkedHashSet<>(Arrays.asList(named));
    }
    Declined.unless(
        run.snapshot.coverage.holdsAllKeys(), "outrigger.snapshot.keys leaves out some keys");
    run.context.readsEveryKey = true;
    return Read.table(run).properties.keySet();
  }

  static void constant(Object value, Run run) {
    boolean fitsColumn =
        value instanceof String
            || value instanceof Boolean
            || value instanceof Integer
            || value instanceof Long
            || value instanceof Double;
    Literal literal =
        fitsColumn
            ? Literals.of(value)
            : Literal.newBuilder().setBoxed(Literals.boxed(value)).build();
    run.add(Step.newBuilder().setConstant(literal), "constant(" + FilterRules.brief(value) + ")");
    run.moveTo(
        !fitsColumn
            ? Shape.OBJECTS
            : Shape.values(
                List.of(
                    value instanceof String
                        ? ColumnInfo.of((String) value)
                        : ColumnInfo.of(ColumnInfo.typeOf(value.getClass())))));
  }

  static void add(List<Read> reads, String word, Run run) {
    Values.Builder values = Values.newBuilder();
    List<ColumnInfo> columns = new ArrayList<>();
    for (Read read : reads) {
      values.addOperands(read.operand);
      columns.addAll(read.shape.columns);
    }
    run.add(Step.newBuilder().setValues(values), word);
    run.moveTo(Shape.values(columns));
    run.estimate = run.estimate.visited(reads.size());
  }
}
