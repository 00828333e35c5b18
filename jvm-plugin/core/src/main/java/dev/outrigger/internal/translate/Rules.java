package dev.outrigger.internal.translate;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.BiPredicate;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.ChooseStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.OptionalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.UnionStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AndStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.IsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.NotStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.OrStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.PathFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TraversalFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WherePredicateStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WhereTraversalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CoalesceStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConstantStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeOtherVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ElementMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IdStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LabelStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LoopsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MaxGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MinGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PathStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ProjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertiesStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertyMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RangeLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectOneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SumGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TraversalFlatMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TraversalMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ComputerAwareStep;

/**
 * A rule for each class of step that the engine runs. Classes match exactly: a host's subclass may
 * carry filters or limits that the standard step knows nothing of.
 */
public final class Rules {
  private final Map<Class<?>, BiConsumer<Object, Run>> byClass = new HashMap<>();
  private final Map<Class<?>, BiFunction<Object, Run, String>> vetoesByClass = new HashMap<>();
  private final StringBuilder table = new StringBuilder("| Steps | Limits |\n|---|---|\n");
  private final List<String> row = new ArrayList<>();

  /** The rules for TinkerPop's own steps. */
  public static Rules standard() {
    return new Rules()
        .listed("V, E", GraphStep.class, (step, run) -> MoveRules.scan(step, run))
        .listed("out, in, both, outE, inE, bothE", VertexStep.class, MoveRules::hop)
        .listed("outV, inV, bothV", EdgeVertexStep.class, MoveRules::ends)
        .listed("otherV", EdgeOtherVertexStep.class, (step, run) -> MoveRules.otherEnd(run))
        .noting(
            "Look-ups by id or index stay with the host, and the run starts after them. No scan in a child.")
        .listed("has, hasLabel, hasId", HasStep.class, FilterRules::has)
        .listed("is", IsStep.class, FilterRules::is)
        .noting(
            "Every `P` and `TextP`. A regular expression runs in the JVM, once for each distinct string.")
        .listed("id", IdStep.class, (step, run) -> ValueRules.id(run))
        .listed("label", LabelStep.class, (step, run) -> ValueRules.label(run))
        .listed("values", PropertiesStep.class, ValueRules::values)
        .listed(
            "constant",
            ConstantStep.class,
            (step, run) -> ValueRules.constant(step.getConstant(), run))
        .listed("identity", IdentityStep.class, (step, run) -> {})
        .noting("Values must be of one type to be compared or added.")
        .listed("count", CountGlobalStep.class, (step, run) -> ReduceRules.count(run))
        .listed("sum", SumGlobalStep.class, (step, run) -> ReduceRules.sum(run))
        .listed("mean", MeanGlobalStep.class, (step, run) -> ReduceRules.mean(run))
        .listed("min", MinGlobalStep.class, (step, run) -> ReduceRules.min(run))
        .listed("max", MaxGlobalStep.class, (step, run) -> ReduceRules.max(run))
        .noting("In a child: no `mean`, and `sum` only of integers on 3.7.")
        .listed("groupCount", GroupCountStep.class, ReduceRules::groupCount)
        .listed("order(local)", OrderLocalStep.class, ReduceRules::sortMap)
        .listed("limit(local)", RangeLocalStep.class, ReduceRules::limitMap)
        .noting(
            "Not in a child. The local forms only of a `groupCount`, with `by(keys)` among the criteria.")
        .listed("dedup", DedupGlobalStep.class, SequenceRules::dedup)
        .listed("order", OrderGlobalStep.class, SequenceRules::order)
        .listed("limit, range, skip", RangeGlobalStep.class, SequenceRules::range)
        .listed("barrier", NoOpBarrierStep.class, SequenceRules::barrier)
        .noting(
            "`by` takes a key, a token, or a child that sorts its results or turns out to give only one.")
        .listed(
            "filter, hasNot",
            TraversalFilterStep.class,
            (step, run) -> Children.filter(step, run, true))
        .listed("not", NotStep.class, (step, run) -> Children.filter(step, run, false))
        .listed("and", AndStep.class, Children::and)
        .listed("or", OrStep.class, Children::or)
        .listed("map", TraversalMapStep.class, Children::map)
        .listed("flatMap", TraversalFlatMapStep.class, Children::flatMap)
        .listed("local", LocalStep.class, Children::local)
        .listed("coalesce", CoalesceStep.class, BranchRules::coalesce)
        .noting(
            "On 3.7, no filter in a child that may order NaN or mixed types, and `local` with a limit or a reducer only on distinct elements.")
        .listed("union", UnionStep.class, BranchRules::union)
        .listed("choose", ChooseStep.class, BranchRules::choose)
        .listed("optional", OptionalStep.class, BranchRules::optional)
        .noting(
            "The branches give one kind of object, and do not sort, limit or reduce. `choose` takes a condition, not options.")
        .listed("repeat, times, until, emit", RepeatStep.class, LoopRules::repeat)
        .listed("loops", LoopsStep.class, LoopRules::loops)
        .noting(
            "The body does not sort, limit or reduce. Without `times` it may end in `dedup`; with neither, no limit may follow.")
        .listed("as, select", SelectOneStep.class, LabelRules::selectOne)
        .listed("where", WherePredicateStep.class, LabelRules::where)
        .listed("project", ProjectStep.class, LabelRules::project)
        .listed("path", PathStep.class, LabelRules::path)
        .listed("simplePath, cyclicPath", PathFilterStep.class, LabelRules::simplePath)
        .noting(
            "For labels and paths made in the same run. After a map or a path, only `count`, a limit, or `dedup` of maps.")
        .listed("valueMap", PropertyMapStep.class, MapRules::valueMap)
        .listed("elementMap", ElementMapStep.class, MapRules::elementMap)
        .noting("Up to 64 keys, in any order, with no `by`. `elementMap` only of vertices.")
        .listed("property", AddPropertyStep.class, WriteRules::property)
        .noting(
            "The engine computes the values and the host writes them. See [Write-back](#write-back).")
        .listed(
            "aggregate",
            Line.CURRENT.aggregateStep(),
            (step, run) -> AggregateRules.aggregate((Step<?, ?>) step, run))
        .noting(
            "Of elements, for `where(within())`, `where(without())` and the host's later steps.")
        .with(SelectStep.class, LabelRules::select)
        .with(WhereTraversalStep.class, (step, run) -> Children.filter(step, run, true))
        .with(WhereTraversalStep.WhereStartStep.class, LabelRules::whereStart)
        .with(WhereTraversalStep.WhereEndStep.class, LabelRules::whereEnd)
        .with(ComputerAwareStep.EndStep.class, (step, run) -> {});
  }

  /** The table of docs/steps.md, in Markdown. */
  public String table() {
    return table.toString();
  }

  private <S> Rules listed(String steps, Class<S> type, BiConsumer<S, Run> rule) {
    row.add("`" + steps.replace(", ", "`, `") + "`");
    return with(type, rule);
  }

  /** Ends a row of the table. */
  private Rules noting(String limits) {
    table.append("| ").append(String.join(", ", row)).append(" | ").append(limits).append(" |\n");
    row.clear();
    return this;
  }

  /** Adds a rule, which appends to the run or throws {@link Declined}. */
  public <S> Rules with(Class<S> type, BiConsumer<S, Run> rule) {
    byClass.put(type, (step, run) -> rule.accept(type.cast(step), run));
    return this;
  }

  /**
   * Keeps a whole traversal on the host, for {@code reason}, if it has a step of this class that
   * {@code vetoes}: one whose answer depends on the order in which the host's own steps feed it.
   * The test gets a run that is at vertices.
   */
  public <S> Rules vetoing(Class<S> type, BiPredicate<S, Run> vetoes, String reason) {
    vetoesByClass.put(type, (step, run) -> vetoes.test(type.cast(step), run) ? reason : null);
    return this;
  }

  Optional<String> veto(Step<?, ?> step, Supplier<Run> run) {
    try {
      return Optional.ofNullable(vetoesByClass.get(step.getClass()))
          .map(veto -> veto.apply(step, run.get()));
    } catch (Declined unreadable) {
      return Optional.empty();
    }
  }

  void apply(Step<?, ?> step, Run run) {
    BiConsumer<Object, Run> rule = byClass.get(step.getClass());
    if (rule == null) {
      throw new Declined("the engine has no " + step.getClass().getSimpleName());
    }

    rule.accept(step, run);
  }
}
