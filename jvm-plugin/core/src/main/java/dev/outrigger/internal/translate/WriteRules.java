package dev.outrigger.internal.translate;

import java.util.List;
import java.util.Objects;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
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
    Declined.unless(
        run.history.labels.isEmpty() && !outline.anywhere(Trait.NEEDS_PATH),
        STAYS + ", and has labels or a path");
    Declined.unless(!(Steps.children(step).get(0) instanceof AbstractLambdaTraversal), STAYS);
    Run child = Read.child(null, Steps.children(step).get(0), run);
    Composite.Field value = Children.field(key, run, child, Children.Absence.OMITS);
    Declined.unless(
        !run.context.readKeys.contains(key) && !run.context.readsEveryKey,
        STAYS + ", and reads '" + key + "' too");
    Shape elements = run.shape;
    run.moveTo(Composite.map(List.of(value), false), "valueFor(" + key + ")");
    run.writesTo = elements;
    run.onlyReshapes = false;
  }
}
