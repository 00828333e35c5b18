package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Union;
import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.ChooseStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.OptionalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.UnionStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CoalesceStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.HasNextStep;

/** union(), and the steps that amount to a union of filtered branches. */
final class BranchRules {
  private BranchRules() {}

  static void union(UnionStep<?, ?> step, Run run) {
    Declined.unless(!step.isStart(), "the engine does not start a traversal with union()");
    List<Consumer<Run>> branches = new ArrayList<>();
    step.getGlobalChildren()
        .forEach(child -> branches.add(branch -> applyStateless(child, branch)));
    union(run, branches);
  }

  static void optional(OptionalStep<?> step, Run run) {
    Traversal.Admin<?, ?> child = step.getLocalChildren().get(0);
    union(
        run,
        List.of(
            branch -> applyStateless(child, branch),
            branch -> Children.test(branch, false, test -> test.apply(child))));
  }

  static void choose(ChooseStep<?, ?, ?> step, Run run) {
    List<Traversal.Admin<?, ?>> tests = step.getLocalChildren();
    List<? extends Traversal.Admin<?, ?>> options = step.getGlobalChildren();
    Declined.unless(
        tests.size() == 3 && tests.get(0).getEndStep() instanceof HasNextStep,
        "the engine runs choose() only with a condition and two branches");
    List<org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?>> condition =
        Steps.of(tests.get(0));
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
            applyStateless(option, branch);
          });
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

  private static void applyStateless(Traversal.Admin<?, ?> child, Run branch) {
    Declined.unless(
        Children.isStateless(Steps.of(child)),
        "in a branch, reducers, sorts and limits depend on the host's order of work");
    branch.apply(child);
  }

  private static void union(Run run, List<Consumer<Run>> translations) {
    Declined.unless(!translations.isEmpty(), "there is no branch");
    Union.Builder union = Union.newBuilder();
    List<Run> branches = new ArrayList<>();
    StringJoiner word = new StringJoiner(",", "union(", ")");
    for (Consumer<Run> translation : translations) {
      Run branch = run.inBranch(translation);
      branch.expectWhole();
      Declined.unless(
          branch.order == Run.Order.NONE, "the engine does not keep an order through a branch");
      union.addBranches(branch.asChild());
      word.add(branch.text().isEmpty() ? "identity()" : branch.text());
      branches.add(branch);
    }
    run.add(Step.newBuilder().setUnion(union), word.toString());
    run.join(branches, "a branch");
    run.estimate =
        run.estimate.through(
            branches.stream().map(branch -> branch.estimate).reduce(Estimate::plus).orElseThrow());
  }
}
