package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Assign;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ValueTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ElementMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertyMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.WithOptions;
import org.apache.tinkerpop.gremlin.structure.PropertyType;
import org.apache.tinkerpop.gremlin.structure.T;

/** valueMap() and elementMap(). */
public final class MapRules {
  /** Each key is a column of the result, whether an element has it or not. */
  private static final int MAX_KEYS = 64;

  private MapRules() {}

  public static void valueMap(PropertyMapStep<?, ?> step, Run run) {
    Declined.unless(
        step.getReturnType() == PropertyType.VALUE && step.getLocalChildren().isEmpty(),
        "the engine runs valueMap() without by(), and not propertyMap()");
    int tokens = step.getIncludedTokens();
    map(
        "valueMap",
        (tokens & WithOptions.ids) != 0,
        (tokens & WithOptions.labels) != 0,
        step.getPropertyKeys(),
        run.shape == Shape.VERTICES,
        run);
  }

  public static void elementMap(ElementMapStep<?, ?> step, Run run) {
    run.shape.expect(run.shape == Shape.VERTICES, "vertices");
    map("elementMap", true, true, step.getPropertyKeys(), false, run);
  }

  private static void map(
      String name, boolean hasId, boolean hasLabel, String[] named, boolean inLists, Run run) {
    MoveRules.expectDistinct(named);
    Collection<String> properties = ValueRules.keys(named, run);
    Declined.unless(properties.size() <= MAX_KEYS, "the map has over 64 keys");
    Estimate before = run.estimate;
    List<Object> keys = new ArrayList<>();
    List<Assign> entries = new ArrayList<>();
    for (T token : List.of(T.id, T.label)) {
      if (token == T.id ? hasId : hasLabel) {
        keys.add(token);
        entries.add(
            Children.assign(run, Read.child(null, new TokenTraversal<>(token), run), false));
      }
    }
    for (String key : properties) {
      keys.add(key);
      entries.add(Children.assign(run, Read.child(null, new ValueTraversal<>(key), run), true));
    }
    Declined.unless(!keys.isEmpty(), "the elements have no properties");
    run.moveTo(Composite.map(keys, entries, inLists), name + "(" + String.join(",", named) + ")");
    // Building the maps costs what it costs the host, so it is no reason to dispatch.
    run.estimate = before;
  }
}
