package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Union;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Pick;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.PredicateTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.BranchStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.ChooseStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.OptionalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.UnionStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CoalesceStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.HasNextStep;
import org.javatuples.Pair;

/** union(), and the steps that amount to a union of filtered branches. */
final class BranchRules {
  private static final VarHandle CHOICE = Fields.handle(BranchStep.class, "branchTraversal");
  private static final VarHandle OPTIONS = Fields.handle(BranchStep.class, "traversalOptions");
  private static final VarHandle PICKS = Fields.handle(BranchStep.class, "traversalPickOptions");

  private BranchRules() {}

  static void union(UnionStep<?, ?> step, Run run) {
    List<Consumer<Run>> branches = new ArrayList<>();
    for (Traversal.Admin<?, ?> child : step.getGlobalChildren()) {
      Declined.unless(
          !step.isStart() || child.getStartStep() instanceof GraphStep,
          "a branch at the start does not begin with V() or E()");
      branches.add(branch -> applyToAll(child, branch));
    }
    union(run, branches);
  }

  static void optional(OptionalStep<?> step, Run run) {
    Traversal.Admin<?, ?> child = step.getLocalChildren().get(0);
    Declined.unless(
        Children.isStateless(Steps.of(child)),
        "what optional() reduces or limits depends on which traversers the host has merged");
    union(
        run,
        List.of(
            branch -> branch.apply(child),
            branch -> Children.test(branch, false, test -> test.apply(child))));
  }

  static void choose(ChooseStep<?, ?, ?> step, Run run) {
    List<Traversal.Admin<?, ?>> tests = step.getLocalChildren();
    if (tests.size() != 3 || !(tests.get(0).getEndStep() instanceof HasNextStep)) {
      options(step, run);
      return;
    }
    List<? extends Traversal.Admin<?, ?>> options = step.getGlobalChildren();
    List<Step<?, ?>> condition = Steps.of(tests.get(0));
    List<Consumer<Run>> branches = new ArrayList<>();
    // That form adds its options last, the one for true first.
    for (int at = 0; at < 2; at++) {
      boolean holds = at == 0;
      Traversal.Admin<?, ?> option = options.get(options.size() - 2 + at);
      branches.add(
          branch -> {
            Children.test(
                branch,
                holds,
                test -> condition.subList(0, condition.size() - 1).forEach(test::apply));
            applyToAll(option, branch);
          });
    }
    union(run, branches);
  }

  /**
   * branch() and choose() with options. From 3.8 on, choose() takes only the first that matches,
   * and a traverser with no choice has options of its own.
   */
  static void options(BranchStep<?, ?, ?> step, Run run) {
    boolean isLenient = !Line.is37();
    boolean takesFirst = isLenient && step instanceof ChooseStep;
    Run chooser = Read.child(null, (Traversal.Admin<?, ?>) CHOICE.get(step), run);
    Assign choice =
        Children.assign(run, chooser, isLenient ? Children.Absence.OMITS : Children.Absence.THROWS);
    List<Consumer<Run>> matches = new ArrayList<>();
    List<Consumer<Run>> branches = new ArrayList<>();
    for (Object option : (List<?>) OPTIONS.get(step)) {
      Pair<?, ?> pair = (Pair<?, ?>) option;
      List<Consumer<Run>> earlier = takesFirst ? List.copyOf(matches) : List.of();
      Consumer<Run> match =
          test ->
              matchOption(choice, chooser.shape, (Traversal.Admin<?, ?>) pair.getValue0(), test);
      matches.add(match);
      branches.add(filtered(List.of(match), earlier, pair.getValue1()));
    }
    Map<?, ?> picks = (Map<?, ?>) PICKS.get(step);
    boolean handlesNoChoice =
        picks.keySet().stream().anyMatch(pick -> pick != Pick.any && pick != Pick.none);
    List<Consumer<Run>> hasChoice = List.of(test -> expectChoice(choice, test));
    for (Pick pick : Pick.values()) {
      for (Object option : picks.containsKey(pick) ? (List<?>) picks.get(pick) : List.of()) {
        branches.add(
            pick == Pick.any
                ? filtered(List.of(), List.of(), option)
                : pick == Pick.none
                    ? filtered(handlesNoChoice ? hasChoice : List.of(), matches, option)
                    : filtered(List.of(), hasChoice, option));
      }
    }
    union(run, branches);
  }

  static void coalesce(CoalesceStep<?, ?> step, Run run) {
    List<? extends Traversal.Admin<?, ?>> children = step.getLocalChildren();
    List<Consumer<Run>> branches = new ArrayList<>();
    boolean[] isSingle = {true};
    for (Traversal.Admin<?, ?> child : children) {
      List<? extends Traversal.Admin<?, ?>> earlier = children.subList(0, branches.size());
      branches.add(
          branch -> {
            earlier.forEach(failed -> Children.test(branch, false, test -> test.apply(failed)));
            Children.each(branch, "flatMap", each -> each.apply(child));
            isSingle[0] &= branch.isSingle;
          });
    }
    // Its own scope keeps each traverser's results in that traverser's place.
    Children.each(
        run,
        "flatMap",
        scope -> {
          union(scope, branches);
          scope.isSingle = isSingle[0];
        });
  }

  private static Consumer<Run> filtered(
      List<Consumer<Run>> holding, List<Consumer<Run>> failing, Object option) {
    return branch -> {
      holding.forEach(test -> Children.test(branch, true, test));
      failing.forEach(test -> Children.test(branch, false, test));
      applyToAll((Traversal.Admin<?, ?>) option, branch);
    };
  }

  private static void expectChoice(Assign choice, Run test) {
    if (choice.getPresenceSlot() != 0) {
      test.add(Steps.plan().setLoad(choice.getPresenceSlot()), "");
      FilterRules.is(P.neq(0L), test.at(Shape.values(List.of(ColumnInfo.LONGS))));
    }
  }

  private static void matchOption(
      Assign choice, Shape shape, Traversal.Admin<?, ?> option, Run test) {
    expectChoice(choice, test);
    test.add(Steps.plan().setLoad(choice.getSlot()), "");
    test.detach(shape);
    if (option instanceof PredicateTraversal) {
      Object predicate = Fields.read(option, "predicate");
      Declined.unless(predicate instanceof P, "an option is a lambda");
      FilterRules.is((P<?>) predicate, test);
    } else {
      test.apply(option);
    }
  }

  /**
   * The host gives a branch that reduces, sorts or limits all its traversers at once, if it has
   * any.
   */
  private static void applyToAll(Traversal.Admin<?, ?> child, Run branch) {
    if (Children.isStateless(Steps.of(child))) {
      branch.apply(child);
      return;
    }
    Declined.unless(
        !Steps.isInside(child.getStartStep(), RepeatStep.class), LoopRules.ORDER_OF_WORK);
    Run whole = branch.inBranch(all -> all.apply(child));
    whole.expectWhole();
    branch.add(Steps.plan().setTogether(whole.asChild()), whole.text());
    branch.join(List.of(whole), "a branch");
    branch.order = whole.order;
    branch.estimate = whole.estimate;
  }

  private static void union(Run run, List<Consumer<Run>> translations) {
    Declined.unless(!translations.isEmpty(), "there is no branch");
    Union.Builder union = Union.newBuilder();
    List<Run> branches = new ArrayList<>();
    StringJoiner word = new StringJoiner(",", "union(", ")");
    for (Consumer<Run> translation : translations) {
      Run branch = run.inBranch(translation);
      branch.expectWhole();
      union.addBranches(branch.asChild());
      word.add(branch.text().isEmpty() ? "identity()" : branch.text());
      branches.add(branch);
    }
    run.add(Steps.plan().setUnion(union), word.toString());
    run.join(branches, "a branch");
    if (branches.stream().anyMatch(branch -> branch.order != Run.Order.NONE)) {
      run.order = Run.Order.PARTIAL;
    }
    run.estimate =
        run.estimate.through(
            branches.stream().map(branch -> branch.estimate).reduce(Estimate::plus).orElseThrow());
  }
}
