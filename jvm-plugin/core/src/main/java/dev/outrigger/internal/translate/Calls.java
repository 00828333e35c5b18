package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Apply;
import dev.outrigger.internal.proto.Argument;
import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Step;
import java.util.Locale;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/** Appends the engine's functions of boxed objects to a run. */
public final class Calls {
  private Calls() {}

  /** Moves each traverser to the function of its object. An argument may be a constant. */
  public static void map(Run run, Function function, Object... arguments) {
    map(run, call(function, arguments));
  }

  static void map(Run run, Apply.Builder call) {
    add(run, call);
    run.moveTo(Shape.OBJECTS);
  }

  /** Keeps the traversers for which the function gives something. */
  static void filter(Run run, Apply.Builder call) {
    add(run, call.setIsFilter(true));
    run.estimate = run.estimate.filtered();
  }

  static Apply.Builder call(Function function, Object... arguments) {
    Apply.Builder call = Apply.newBuilder().setFunction(function);
    for (Object argument : arguments) {
      call.addArguments(
          argument instanceof Argument.Builder
              ? (Argument.Builder) argument
              : Argument.newBuilder().setConstant(Literals.boxed(argument)));
    }
    return call;
  }

  static Argument.Builder argument(Assign saved) {
    return Argument.newBuilder().setSlot(saved.getSlot()).setPresenceSlot(saved.getPresenceSlot());
  }

  /** The first result of a child traversal, without which the host throws. */
  static Argument.Builder resultOf(Traversal.Admin<?, ?> child, Run run) {
    return argument(Children.assign(run, Read.child(null, child, run), Children.Absence.THROWS));
  }

  /** The current object, for a later step. */
  static Argument.Builder current(Run run) {
    int slot = run.context.newSlot();
    run.save(slot);
    return Argument.newBuilder().setSlot(slot);
  }

  private static void add(Run run, Apply.Builder call) {
    String name = call.getFunction().name().substring("FUNCTION_".length());
    run.add(Step.newBuilder().setApply(call), name.toLowerCase(Locale.ROOT) + "()");
    run.estimate = run.estimate.visited(1);
  }
}
