package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Step;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Pop;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ProjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectOneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectStep;

/** select() and project(). */
final class LabelRules {
  private LabelRules() {}

  static void selectOne(SelectOneStep<?, ?> step, Run run) {
    String label = step.getScopeKeys().iterator().next();
    Traversal.Admin<?, ?> by = Steps.by(step, 0);
    Read selected = Read.from(Read.child(label, step.getPop(), null, run), run);
    if (by != null && selected.shape == Shape.OBJECTS) {
      // The host skips by() for null.
      Children.assign(
          run,
          run.inScope(
              child -> {
                selected.moveTo(child);
                FilterRules.is(P.neq(null), child);
              }),
          Children.Absence.THROWS);
    }
    Read.from(
            run.inScope(
                child -> {
                  selected.moveTo(child);
                  child.detach(child.shape);
                  child.apply(by);
                }),
            run)
        .moveTo(run);
  }

  static void select(SelectStep<?, ?> step, Run run) {
    List<String> labels = step.getSelectKeys();
    map(
        "select",
        labels,
        at -> Read.child(labels.get(at), step.getPop(), Steps.by(step, at), run),
        Children.Absence.DROPS,
        run);
  }

  static void project(ProjectStep<?, ?> step, Run run) {
    map(
        "project",
        step.getProjectKeys(),
        at -> Read.child(null, Steps.by(step, at), run),
        Children.Absence.OMITS,
        run);
  }

  /**
   * Moves to what {@code key} stands for: the value in the current map, or else the side effect, or
   * else the label. A traverser with none of them is dropped.
   */
  static void load(String key, Pop pop, Run run) {
    Composite.Field field = run.composite == null ? null : run.composite.field(key);
    if (field != null) {
      run.add(Step.newBuilder().setLoad(field.value.getSlot()), "select(" + key + ")");
      run.moveTo(field.shape);
    } else if (!isKnown(key, run)) {
      // The host finds nothing, or in a map, what the engine finds.
      Declined.unless(
          !run.context.outline.mayHaveLabel(key, null),
          "the engine does not hold the label '" + key + "'");
      Calls.map(run, Function.FUNCTION_SELECT, key);
    } else if (run.shape == Shape.OBJECTS) {
      Run outside = run.inScope(child -> loadOutsideMaps(key, pop, child));
      Calls.map(
          run,
          Function.FUNCTION_SELECT,
          key,
          Calls.argument(Children.assign(run, outside, Children.Absence.DROPS)));
    } else {
      loadOutsideMaps(key, pop, run);
    }
  }

  /** For a step that throws where {@code key} stands for nothing. */
  static void expectPresent(String key, Run run) {
    if (!isKnown(key, run)) {
      Children.assign(run, Read.child(key, null, run), Children.Absence.THROWS);
    }
  }

  static boolean isKnown(String key, Run run) {
    return run.history.labels.containsKey(key)
        || run.context.outline.traversal.getSideEffects().exists(key);
  }

  private static void loadOutsideMaps(String key, Pop pop, Run run) {
    if (run.context.outline.traversal.getSideEffects().exists(key)) {
      SideEffectRules.load(key, run);
    } else if (pop == Pop.last) {
      run.add(Step.newBuilder().setLoad(run.context.slotOf(key)), "select(" + key + ")");
      run.moveTo(run.history.labels.get(key));
      // In a loop, a later step may give the label anew.
      run.isHome = !run.isInLoop && !run.context.awayLabels.contains(key);
    } else {
      Declined.unless(
          run.history.hasEarlierObjects, "the engine holds only the last object of '" + key + "'");
      run.add(
          Step.newBuilder().setLoadAll(run.context.slotOf(key)), "select(" + pop + "," + key + ")");
      run.moveTo(Shape.OBJECTS);
      if (pop != Pop.all) {
        Calls.map(run, pop == Pop.first ? Function.FUNCTION_FIRST : Function.FUNCTION_MIXED);
      }
    }
  }

  private static void map(
      String name,
      List<String> keys,
      IntFunction<Run> children,
      Children.Absence absence,
      Run run) {
    List<Composite.Field> fields = new ArrayList<>();
    for (int at = 0; at < keys.size(); at++) {
      fields.add(Children.field(keys.get(at), run, children.apply(at), absence));
    }
    run.moveTo(Composite.map(fields, false), name + "(" + String.join(",", keys) + ")");
  }
}
