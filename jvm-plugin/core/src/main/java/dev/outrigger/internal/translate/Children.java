package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Scope;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.Values;
import java.util.List;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AndStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.OrStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;

/** Child traversals that run on each traverser alone: filters, maps, and by(). */
final class Children {
  /** The host stops at a child's first result, and the engine follows every walk. */
  private static final int RISKY_HOPS = 3;

  private Children() {}

  /** filter(), where() and not(); also has(key) and hasNot(key), which TinkerPop writes so. */
  static void filter(TraversalParent step, Run run, boolean wanted) {
    test(run, wanted, child -> child.apply(step.getLocalChildren().get(0)));
  }

  static void and(AndStep<?> step, Run run) {
    step.getLocalChildren().forEach(each -> test(run, true, child -> child.apply(each)));
  }

  static void or(OrStep<?> step, Run run) {
    test(
        run,
        false,
        none ->
            step.getLocalChildren().forEach(each -> test(none, false, child -> child.apply(each))));
  }

  /** Keeps the traversers for which {@code steps} give something, or unless wanted, nothing. */
  static void test(Run run, boolean wanted, Consumer<Run> steps) {
    Run child = tested(run, steps);
    List<Step> plan = child.effectiveSteps();
    String word = (wanted ? "where(" : "not(") + child.text() + ")";
    Values values = plan.size() == 1 ? plan.get(0).getValues() : Values.getDefaultInstance();
    if (values.getOperandsCount() == 1 && values.getOperands(0).hasProperty()) {
      FilterRules.exists(values.getOperands(0).getProperty(), run, wanted);
      return;
    }
    run.add(
        Step.newBuilder().setScope(Scope.newBuilder().setChild(child.asChild()).setTest(wanted)),
        word);
    run.estimate = run.estimate.visited(child.estimate.work).filtered();
  }

  /** A child of which only the existence of a result matters. */
  static Run tested(Run run, Consumer<Run> steps) {
    Run child = run.inScope(steps);
    Declined.unless(child.missesLabels == null, child.missesLabels);
    run.isGamble |= child.effectiveSteps().stream().filter(Step::hasHop).count() >= RISKY_HOPS;
    return child;
  }

  static void map(TraversalParent step, Run run) {
    Read.of(null, step.getLocalChildren().get(0), run).moveTo(run);
  }

  static void flatMap(TraversalParent step, Run run) {
    each(run, "flatMap", child -> child.apply(step.getLocalChildren().get(0)));
  }

  static void local(LocalStep<?, ?> step, Run run) {
    Traversal.Admin<?, ?> body = step.getLocalChildren().get(0);
    if (run.order == Run.Order.NONE && isStateless(Steps.of(body))) {
      run.apply(body);
      return;
    }
    Declined.unless(
        !run.hasHistory, "the engine does not carry labels or a path through this local()");
    Declined.unless(
        run.isDistinct || Line.CURRENT.semantics() != Semantics.SEMANTICS_TINKERPOP_3_7,
        "what local() gives depends on which traversers the host has merged");
    each(run, "local", child -> child.apply(body));
  }

  /** Moves each traverser to all that {@code steps} give for it. */
  static void each(Run run, String name, Consumer<Run> steps) {
    Run child = run.inScope(steps);
    child.expectWhole();
    run.add(
        Step.newBuilder()
            .setScope(
                Scope.newBuilder().setChild(child.asChild()).setEach(Unit.getDefaultInstance())),
        name + "(" + child.text() + ")");
    run.moveTo(child.shape);
    if (!child.isSingle) {
      run.branch();
      run.order = child.order == Run.Order.NONE ? run.order : Run.Order.PARTIAL;
    }
    run.estimate = run.estimate.through(child.estimate);
  }

  /**
   * Saves the first result of {@code child}. Unless it is optional, having none drops the
   * traverser.
   */
  static Assign assign(Run run, Run child, boolean isOptional) {
    child.expectWhole();
    child.shape.expectComparable();
    boolean mustBeSole = !child.isSingle && child.order != Run.Order.TOTAL;
    if (mustBeSole) {
      child.add(Step.newBuilder().setDedup(Read.identity(child).operand), "");
    }
    Assign assign =
        Assign.newBuilder()
            .setSlot(run.context.newSlot())
            .setMustBeSole(mustBeSole)
            .setPresenceSlot(isOptional ? run.context.newSlot() : 0)
            .build();
    run.add(
        Step.newBuilder().setScope(Scope.newBuilder().setChild(child.asChild()).setAssign(assign)),
        "");
    run.estimate = run.estimate.visited(child.estimate.work);
    return assign;
  }

  /** Whether what the steps give for one traverser is independent of the others. */
  static boolean isStateless(
      List<? extends org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?>> steps) {
    return steps.stream()
        .allMatch(
            step ->
                (!(step instanceof Barrier) || step instanceof NoOpBarrierStep)
                    && (!(step instanceof TraversalParent)
                        || ((TraversalParent) step)
                            .getGlobalChildren().stream()
                                .allMatch(child -> isStateless(Steps.of(child)))));
  }
}
