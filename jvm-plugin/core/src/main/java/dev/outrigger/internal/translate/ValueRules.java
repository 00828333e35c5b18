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
    Declined.unless(
        named.length > 0 || run.snapshot.coverage.holdsAllKeys(),
        "outrigger.snapshot.keys leaves out some keys");
    Collection<String> keys =
        named.length == 0
            ? Read.table(run).properties.keySet()
            : new LinkedHashSet<>(Arrays.asList(named));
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

  private static void add(List<Read> reads, String word, Run run) {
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
