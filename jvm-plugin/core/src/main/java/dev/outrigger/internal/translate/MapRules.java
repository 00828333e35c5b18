package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Function;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ValueTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ElementMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertyMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.WithOptions;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.PropertyType;
import org.apache.tinkerpop.gremlin.structure.T;

/** valueMap() and elementMap(). */
public final class MapRules {
  /** Each key is a column of the result, whether an element has it or not. */
  private static final int MAX_KEYS = 64;

  private MapRules() {}

  public static void valueMap(PropertyMapStep<?, ?> step, Run run) {
    Declined.unless(
        step.getReturnType() == PropertyType.VALUE
            && step.getPropertyTraversal() == null
            && step.getLocalChildren().size() <= 1,
        "the engine runs valueMap() with one by() at most, and not propertyMap()");
    expectElements(run);
    Estimate before = run.estimate;
    boolean inLists = run.shape == Shape.VERTICES;
    Traversal.Admin<?, ?> by = Steps.by(step, 0);
    List<Composite.Field> fields = new ArrayList<>();
    for (T token : List.of(T.id, T.label)) {
      if ((step.getIncludedTokens() & (token == T.id ? WithOptions.ids : WithOptions.labels))
          != 0) {
        fields.add(field(token, new TokenTraversal<>(token), false, by, run));
      }
    }
    keys(step.getPropertyKeys(), run)
        .forEach(key -> fields.add(field(key, new ValueTraversal<>(key), inLists, by, run)));
    finish(
        "valueMap",
        step.getPropertyKeys(),
        Composite.map(fields, inLists && by == null),
        before,
        run);
  }

  public static void elementMap(ElementMapStep<?, ?> step, Run run) {
    expectElements(run);
    Estimate before = run.estimate;
    List<Composite.Field> fields = tokens(run);
    for (Direction end :
        run.shape == Shape.EDGES ? List.of(Direction.IN, Direction.OUT) : List.<Direction>of()) {
      Run vertex =
          run.inScope(
              child -> {
                MoveRules.ends(end, child);
                child.moveTo(Composite.map(tokens(child), false), "");
              });
      fields.add(Children.field(end, run, vertex, Children.Absence.DROPS));
    }
    keys(step.getPropertyKeys(), run)
        .forEach(key -> fields.add(field(key, new ValueTraversal<>(key), false, null, run)));
    finish("elementMap", step.getPropertyKeys(), Composite.map(fields, false), before, run);
  }

  /** Boxed objects are taken for vertices. */
  private static void expectElements(Run run) {
    run.expect(run.shape == Shape.EDGES ? Shape.EDGES : Shape.VERTICES);
  }

  private static List<Composite.Field> tokens(Run run) {
    List<Composite.Field> fields = new ArrayList<>();
    List.of(T.id, T.label)
        .forEach(token -> fields.add(field(token, new TokenTraversal<>(token), false, null, run)));
    return fields;
  }

  private static Collection<String> keys(String[] named, Run run) {
    MoveRules.expectDistinct(named);
    Collection<String> keys = ValueRules.keys(named, run);
    Declined.unless(keys.size() <= MAX_KEYS, "the map has over 64 keys");
    return keys;
  }

  /** A key whose {@code by} gives nothing, or null, is left out. */
  private static Composite.Field field(
      Object key, Traversal.Admin<?, ?> read, boolean inList, Traversal.Admin<?, ?> by, Run run) {
    Run value =
        run.inScope(
            child -> {
              child.apply(read);
              if (by != null) {
                if (inList) {
                  Calls.map(child, Function.FUNCTION_LIST_OF);
                }
                child.detach(child.shape);
                Read.of(null, by, child).moveTo(child);
                FilterRules.is(P.neq(null), child);
              }
            });
    return Children.field(
        key,
        run,
        value,
        key instanceof T && by == null ? Children.Absence.DROPS : Children.Absence.OMITS);
  }

  private static void finish(String name, String[] named, Composite map, Estimate before, Run run) {
    Declined.unless(!map.fields.isEmpty(), "the elements have no properties");
    run.moveTo(map, name + "(" + String.join(",", named) + ")");
    // The host reads the fields with no child traversals.
    run.estimate = before.visited(map.fields.size());
  }
}
