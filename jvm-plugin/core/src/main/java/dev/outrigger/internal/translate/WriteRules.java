package dev.outrigger.internal.translate;

import java.util.Collections;
import java.util.List;
import java.util.Objects;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Scoping;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;

/**
 * {@code property(key, traversal)} at the end of a traversal: the engine computes every value, and
 * the host's own step writes them. That is the same only if no write can change a later read.
 */
final class WriteRules {
  static final String STAYS = "the traversal writes to the graph";

  private WriteRules() {}

  /** The reason to give when a run that should have computed the write ended for {@code cause}. */
  static String stays(String cause) {
    return cause == null || cause.startsWith(STAYS)
        ? Objects.requireNonNullElse(cause, STAYS)
        : STAYS + ", and " + cause;
  }

  static void property(AddPropertyStep<?> step, Run run) {
    Outline outline = run.context.outline;
    String key = Line.CURRENT.keyOfComputedValue(step).orElseThrow(() -> new Declined(STAYS));
    Declined.unless(
        outline.soleWrite().orElse(null) == step
            && run.shape.isElements()
            && !outline.anywhere(Trait.SACK),
        STAYS);
    Declined.unless(run.isDistinct, STAYS + ", maybe twice to one element");
    // If the engine gives no value, the host runs the child on the element alone.
    Declined.unless(
        !Steps.anyWithin(step, inner -> readsLabel(inner, run))
            && !outline.anywhere(Trait.NEEDS_PATH),
        STAYS + ", and its value needs a label or the path");
    Declined.unless(!(Steps.children(step).get(0) instanceof AbstractLambdaTraversal), STAYS);
    Run child = Read.child(null, Steps.children(step).get(0), run);
    Composite.Field value = Children.field(key, run, child, Children.Absence.OMITS);
    // A traverser that never leaves its element reads that one's old value, and then writes it.
    boolean isRead =
        run.context.awayKeys.contains(key) || !run.isHome && run.context.homeKeys.contains(key);
    Declined.unless(
        !isRead && !run.context.readsEveryKey,
        STAYS + ", and reads '" + key + "' of other elements");
    Shape elements = run.shape;
    run.moveTo(Composite.map(List.of(value), false), "valueFor(" + key + ")");
    run.writesTo = elements;
    run.onlyReshapes = false;
  }

  private static boolean readsLabel(Object step, Run run) {
    return step instanceof Scoping
        && !Collections.disjoint(((Scoping) step).getScopeKeys(), run.history.labels.keySet());
  }
}
