package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Values;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertiesStep;
import org.apache.tinkerpop.gremlin.structure.PropertyType;

/** id(), label() and values(). */
public final class ValueRules {
  private ValueRules() {}

  static void id(Run run) {
    add(List.of(Read.id(run)), "id()", run);
  }

  public static void label(Run run) {
    add(List.of(Read.label(run)), "label()", run);
  }

  public static void values(PropertiesStep<?> step, Run run) {
    String[] named = step.getPropertyKeys();
    Collection<String> keys = keys(named, run);
    List<Read> reads = new ArrayList<>();
    keys.forEach(key -> reads.add(Read.property(key, run)));
    if (reads.size() > 1) {
      run.loseOrder("values() of several keys");
    }
    add(reads, "values(" + String.join(",", named) + ")", run);
    // TinkerPop rewrites values().count() as properties().count().
    if (step.getReturnType() != PropertyType.VALUE) {
      run.shape = Shape.PROPERTIES;
      run.onlyCountable = "the engine only counts property objects";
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
    boolean isHeld =
        value instanceof String
            || value instanceof Boolean
            || value instanceof Integer
            || value instanceof Long
            || value instanceof Double;
    Declined.unless(isHeld, "the engine has no constant of this type");
    run.add(Step.newBuilder().setConstant(Literals.of(value)), "constant(" + value + ")");
    run.moveTo(
        Shape.values(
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
