package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Child;
import dev.outrigger.internal.proto.Hop;
import dev.outrigger.internal.proto.Rule;
import dev.outrigger.internal.proto.Scope;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.Values;
import java.util.List;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.LocalBarrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AndStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.OrStep;

/** Child traversals that run on each traverser alone: filters, maps, and by(). */
final class Children {
  /** The host stops at a child's first result, and the engine follows every walk. */
  private static final int RISKY_HOPS = 3;

  /** What becomes of a traverser whose child gives nothing. */
  enum Absence {
    DROPS,
    /** It goes on, without the result. */
    OMITS,
    /** The host throws, so the engine declines. */
    THROWS
  }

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
    boolean wasGamble = run.isGamble;
    Run child = tested(run, steps);
    List<Step> plan = child.effectiveSteps();
    String word = (wanted ? "where(" : "not(") + child.text() + ")";
    Values values = plan.size() == 1 ? plan.get(0).getValues() : Values.getDefaultInstance();
    if (values.getOperandsCount() == 1
        && values.getOperands(0).hasProperty()
        && run.shape.isElements()) {
      FilterRules.exists(values.getOperands(0).getProperty(), run, wanted);
      return;
    }
    Child path = endingAtVertices(child);
    run.add(Step.newBuilder().setScope(Scope.newBuilder().setChild(path).setTest(wanted)), word);
    // The engine can walk a plain path once for all the traversers.
    boolean mayJoin =
        run.depth == 0
            && !run.context.rulesOff.contains(Rule.RULE_SEMI_JOIN)
            && path.getStepsList().stream()
                .allMatch(step -> step.hasFilter() || step.hasHop() && !step.getHop().getToEdges());
    run.isGamble &= wasGamble || !mayJoin;
    double mostRows =
        mayJoin ? hops(child) * (double) run.snapshot.degrees.edges() : Double.MAX_VALUE;
    run.estimate = run.estimate.tested(child.estimate, mostRows);
  }

  /** TinkerPop ends a test's last hop at its edges, which would keep a longer path from a join. */
  private static Child endingAtVertices(Run child) {
    Child path = child.asChild();
    int last = path.getStepsCount() - 1;
    if (hops(child) < 2 || !path.getSteps(last).hasHop()) {
      return path;
    }
    Hop.Builder hop = path.getSteps(last).getHop().toBuilder().setToEdges(false);
    return path.toBuilder().setSteps(last, Step.newBuilder().setHop(hop)).build();
  }

  /** A child of which only the existence of a result matters. */
  static Run tested(Run run, Consumer<Run> steps) {
    Run child = run.inScope(steps);
    Declined.unless(child.missesLabels == null, child.missesLabels);
    run.isGamble |= hops(child) >= RISKY_HOPS;
    return child;
  }

  private static long hops(Run child) {
    return child.steps().stream().filter(Step::hasHop).count();
  }

  static void map(TraversalParent step, Run run) {
    Read.of(null, step.getLocalChildren().get(0), run).moveTo(run);
  }

  static void flatMap(TraversalParent step, Run run) {
    eachOnce(run, "flatMap", step.getLocalChildren().get(0));
  }

  static void local(LocalStep<?, ?> step, Run run) {
    Traversal.Admin<?, ?> body = step.getLocalChildren().get(0);
    List<org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?>> steps = Steps.of(body);
    if (isStateless(steps) && (run.order == Run.Order.NONE || steps.size() == 1)) {
      run.apply(body);
      return;
    }
    Outline outline = run.context.outline;
    Declined.unless(
        !outline.anywhere(Trait.NEEDS_PATH)
            && steps.stream()
                .noneMatch(
                    each ->
                        Steps.anyWithin(
                            each, inner -> Trait.labels(inner) || SackRules.touchesSack(inner))),
        "the engine does not carry labels, a path or a sack out of this local()");
    Declined.unless(
        run.isDistinct || run.isUnmerged || !Line.is37(),
        "what local() gives depends on which traversers the host has merged");
    Run child = eachOnce(run, "local", body);
    run.isUnmerged = false;
    if (child.reduces || child.history != run.history) {
      // Its results are new traversers, or some of them are.
      run.history = History.UNKNOWN;
      run.dropsHistory = true;
    }
  }

  /** As {@link #each}, for a child that is in the plan only once. */
  private static Run eachOnce(Run run, String name, Traversal.Admin<?, ?> body) {
    return each(
        run,
        name,
        child -> {
          child.mayBeRandom = run.mayBeRandom && run.isDistinct;
          child.apply(body);
        });
  }

  /** Moves each traverser to all that {@code steps} give for it. */
  static Run each(Run run, String name, Consumer<Run> steps) {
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
      if (child.order != Run.Order.NONE) {
        run.isOnlyRanked = child.isOnlyRanked && (run.isOnlyRanked || run.order == Run.Order.NONE);
        run.order = Run.Order.PARTIAL;
      }
    }
    run.estimate = run.estimate.through(child.estimate);
    return child;
  }

  /** Saves the first result of {@code child} in a new slot. */
  static Assign assign(Run run, Run child, Absence absence) {
    return assign(run, child, absence, run.context.newSlot());
  }

  static Assign assign(Run run, Run child, Absence absence, int slot) {
    Assign assign =
        Assign.newBuilder()
            .setSlot(slot)
            .setMustBeSole(narrowToFirst(child))
            .setPresenceSlot(absence == Absence.OMITS ? run.context.newSlot() : 0)
            .setIsRequired(absence == Absence.THROWS)
            .build();
    run.add(
        Step.newBuilder().setScope(Scope.newBuilder().setChild(child.asChild()).setAssign(assign)),
        "");
    run.estimate = run.estimate.visited(child.estimate.work);
    return assign;
  }

  static Composite.Field field(Object key, Run run, Run child, Absence absence) {
    return new Composite.Field(key, assign(run, child, absence), child.shape);
  }

  /**
   * Ends a child whose first result counts. True if that is known only where they are all equal.
   */
  static boolean narrowToFirst(Run child) {
    child.expectWhole();
    child.shape.expectHeld();
    boolean mustBeSole = !child.isSingle && child.order != Run.Order.TOTAL;
    if (mustBeSole) {
      child.add(Step.newBuilder().setDedup(Read.identity(child).operand), "");
    }
    return mustBeSole;
  }

  /** Whether the step reduces, sorts or limits the traversers that it is given together. */
  static boolean holdsTraversers(org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?> step) {
    return step instanceof Barrier && !(step instanceof LocalBarrier) || VectorCall.isLike(step);
  }

  /** Whether what the steps give for one traverser is independent of the others. */
  static boolean isStateless(
      List<? extends org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?>> steps) {
    return steps.stream()
        .allMatch(
            step ->
                !holdsTraversers(step)
                    && (!(step instanceof TraversalParent)
                        || ((TraversalParent) step)
                            .getGlobalChildren().stream()
                                .allMatch(child -> isStateless(Steps.of(child)))));
  }
}
