package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Argument;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Slot;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Operator;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SackStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SackValueStep;
import org.apache.tinkerpop.gremlin.util.function.ConstantSupplier;

/** sack(). The sack is one more slot of the history, filled when a step first needs it. */
final class SackRules {
  private static final Map<Object, Function> OPERATORS =
      Map.of(
          Operator.sum, Function.FUNCTION_PLUS,
          Operator.minus, Function.FUNCTION_MINUS,
          Operator.mult, Function.FUNCTION_TIMES,
          Operator.div, Function.FUNCTION_DIVIDE,
          Operator.min, Function.FUNCTION_LESSER,
          Operator.max, Function.FUNCTION_GREATER,
          Operator.and, Function.FUNCTION_AND,
          Operator.or, Function.FUNCTION_OR);

  private SackRules() {}

  static boolean touchesSack(Step<?, ?> step) {
    return step instanceof SackStep || step instanceof SackValueStep;
  }

  /** Saves the initial value before the first step that has a sack step in it. */
  static void prepareFor(Step<?, ?> step, Run run) {
    Outline outline = run.context.outline;
    if (run.history.sack == History.Sack.INITIAL
        && outline.anywhere(Trait.SACK)
        && Steps.anyWithin(step, SackRules::touchesSack)) {
      Supplier<?> initial = outline.traversal.getSideEffects().getSackInitialValue();
      Declined.unless(
          initial == null || initial instanceof ConstantSupplier, "a lambda makes the sack");
      save(
          run,
          run.inScope(child -> ValueRules.constant(initial == null ? null : initial.get(), child)));
    }
  }

  static void read(Run run) {
    expectSaved(run);
    run.add(Steps.plan().setLoad(Slot.SLOT_SACK_VALUE), "sack()");
    run.moveTo(Shape.OBJECTS);
  }

  static void update(SackValueStep<?, ?, ?> step, Run run) {
    Object operator = step.getSackFunction();
    Declined.unless(
        operator == Operator.assign || OPERATORS.containsKey(operator),
        "the engine has no such operator for a sack");
    expectSaved(run);
    Run by = Read.child(null, step.getLocalChildren().stream().findAny().orElse(null), run);
    if (operator == Operator.assign) {
      save(run, by);
    } else {
      int operand = Children.assign(run, by, Children.Absence.DROPS).getSlot();
      save(
          run,
          run.inScope(
              child -> {
                child.add(Steps.plan().setLoad(operand), "");
                Calls.map(
                    child,
                    OPERATORS.get(operator),
                    Argument.newBuilder().setSlot(Slot.SLOT_SACK_VALUE));
              }));
    }
    run.say("sack(" + operator + ")");
  }

  private static void save(Run run, Run value) {
    Children.assign(run, value, Children.Absence.DROPS, Slot.SLOT_SACK_VALUE);
    run.history = run.history.with(History.Sack.SAVED);
    run.hasLabels = true;
  }

  private static void expectSaved(Run run) {
    Declined.unless(
        run.history.sack == History.Sack.SAVED, "the sack may have been changed on the host");
  }
}
