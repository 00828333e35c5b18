package dev.outrigger.internal.translate;

import static dev.outrigger.internal.proto.Function.FUNCTION_ALL;
import static dev.outrigger.internal.proto.Function.FUNCTION_ANY;
import static dev.outrigger.internal.proto.Function.FUNCTION_AS_STRING;
import static dev.outrigger.internal.proto.Function.FUNCTION_COMBINE;
import static dev.outrigger.internal.proto.Function.FUNCTION_CONJOIN;
import static dev.outrigger.internal.proto.Function.FUNCTION_COUNT;
import static dev.outrigger.internal.proto.Function.FUNCTION_DEDUP;
import static dev.outrigger.internal.proto.Function.FUNCTION_DIFFERENCE;
import static dev.outrigger.internal.proto.Function.FUNCTION_DISJUNCT;
import static dev.outrigger.internal.proto.Function.FUNCTION_ELEMENT;
import static dev.outrigger.internal.proto.Function.FUNCTION_INTERSECT;
import static dev.outrigger.internal.proto.Function.FUNCTION_KEY;
import static dev.outrigger.internal.proto.Function.FUNCTION_LENGTH;
import static dev.outrigger.internal.proto.Function.FUNCTION_L_TRIM;
import static dev.outrigger.internal.proto.Function.FUNCTION_MAX;
import static dev.outrigger.internal.proto.Function.FUNCTION_MEAN;
import static dev.outrigger.internal.proto.Function.FUNCTION_MERGE;
import static dev.outrigger.internal.proto.Function.FUNCTION_MIN;
import static dev.outrigger.internal.proto.Function.FUNCTION_PRODUCT;
import static dev.outrigger.internal.proto.Function.FUNCTION_REPLACE;
import static dev.outrigger.internal.proto.Function.FUNCTION_REVERSE;
import static dev.outrigger.internal.proto.Function.FUNCTION_R_TRIM;
import static dev.outrigger.internal.proto.Function.FUNCTION_SPLIT;
import static dev.outrigger.internal.proto.Function.FUNCTION_SUBSTRING;
import static dev.outrigger.internal.proto.Function.FUNCTION_SUM;
import static dev.outrigger.internal.proto.Function.FUNCTION_TAIL;
import static dev.outrigger.internal.proto.Function.FUNCTION_TO_LOWER;
import static dev.outrigger.internal.proto.Function.FUNCTION_TO_UPPER;
import static dev.outrigger.internal.proto.Function.FUNCTION_TRIM;
import static dev.outrigger.internal.proto.Function.FUNCTION_VALUE;

import dev.outrigger.internal.proto.Function;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.BranchStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.ChooseStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.OptionalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.UnionStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AllStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AndStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AnyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.CoinStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.IsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.NotStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.OrStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.PathFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.SampleGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TailGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TraversalFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WherePredicateStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WhereTraversalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsStringGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsStringLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CoalesceStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CombineStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConcatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConjoinStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConstantStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DedupLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DifferenceStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DisjunctStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeOtherVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ElementMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ElementStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FormatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IdStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IndexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IntersectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LTrimGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LTrimLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LabelStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LengthGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LengthLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LoopsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MatchStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MathStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MaxGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MaxLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MinGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MinLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PathStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ProductStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ProjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertiesStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertyKeyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertyMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertyValueStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RTrimGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RTrimLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.RangeLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ReplaceGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ReplaceLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ReverseStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SackStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SampleLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectOneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SplitGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SplitLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SubstringGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SubstringLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SumGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SumLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TailLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ToLowerGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ToLowerLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ToUpperGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ToUpperLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TraversalFlatMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TraversalMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TrimGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TrimLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.UnfoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.GroupCountSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.GroupSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.InjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SackValueStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ComputerAwareStep;

/** The rules for TinkerPop's own steps, and what docs/steps.md says of them. */
final class StandardRules {
  private StandardRules() {}

  static Rules addTo(Rules rules) {
    graph(rules);
    sequences(rules);
    children(rules);
    labels(rules);
    collections(rules);
    functions(rules);
    return rules;
  }

  private static void graph(Rules rules) {
    rules
        .listed("V, E", GraphStep.class, (step, run) -> MoveRules.scan(step, run))
        .listed("out, in, both, outE, inE, bothE", VertexStep.class, MoveRules::hop)
        .listed(
            "outV, inV, bothV",
            EdgeVertexStep.class,
            (step, run) -> MoveRules.ends(step.getDirection(), run))
        .listed("otherV", EdgeOtherVertexStep.class, (step, run) -> MoveRules.otherEnd(run))
        .noting("Look-ups by id or index stay with the host, and the run starts after them.")
        .listed("has, hasLabel, hasId, hasKey, hasValue", HasStep.class, FilterRules::has)
        .listed("is", IsStep.class, (step, run) -> FilterRules.is(step.getPredicate(), run))
        .noting(
            "Every `P` and `TextP`. A regular expression runs in the JVM, once for each distinct string of a property.")
        .listed("id", IdStep.class, (step, run) -> ValueRules.id(run))
        .listed("label", LabelStep.class, (step, run) -> ValueRules.label(run))
        .listed("values, properties", PropertiesStep.class, ValueRules::values)
        .listed("key", PropertyKeyStep.class, call(FUNCTION_KEY))
        .listed("value", PropertyValueStep.class, call(FUNCTION_VALUE))
        .listed("element", ElementStep.class, call(FUNCTION_ELEMENT))
        .noting("Not the id, label or meta-properties of a vertex property.")
        .listed("valueMap", PropertyMapStep.class, MapRules::valueMap)
        .listed("elementMap", ElementMapStep.class, MapRules::elementMap)
        .noting("Up to 64 keys, in any order, with one `by` at most.")
        .listed(
            "constant",
            ConstantStep.class,
            (step, run) -> ValueRules.constant(step.getConstant(), run))
        .listed("inject", InjectStep.class, CollectionRules::inject)
        .listed("identity", IdentityStep.class, (step, run) -> {})
        .noting(
            "Of [values](#values), null, and lists, sets and maps of those. `inject` not in a child.")
        .listed("property", AddPropertyStep.class, WriteRules::property)
        .noting(
            "The engine computes the values and the host writes them. See [Write-back](#write-back).");
  }

  private static void sequences(Rules rules) {
    rules
        .listed("count", CountGlobalStep.class, (step, run) -> ReduceRules.count(run))
        .listed("sum", SumGlobalStep.class, (step, run) -> ReduceRules.sum(run))
        .listed("mean", MeanGlobalStep.class, (step, run) -> ReduceRules.mean(run))
        .listed("min", MinGlobalStep.class, (step, run) -> ReduceRules.min(run))
        .listed("max", MaxGlobalStep.class, (step, run) -> ReduceRules.max(run))
        .listed("fold", FoldStep.class, CollectionRules::fold)
        .listed("groupCount", GroupCountStep.class, ReduceRules::groupCount)
        .listed("group", GroupStep.class, GroupRules::group)
        .noting(
            "`fold` without a seed. A `group` whose value does not reduce must have one value for each key.")
        .listed("dedup", DedupGlobalStep.class, SequenceRules::dedup)
        .vetoing(DedupGlobalStep.class, HoistedDedup::changesAnswer, HoistedDedup.REASON)
        .listed(
            "order",
            OrderGlobalStep.class,
            (step, run) ->
                SequenceRules.order(((OrderGlobalStep<?, ?>) step).getComparators(), by -> {}, run))
        .listed("limit, range, skip", RangeGlobalStep.class, SequenceRules::range)
        .listed("tail", TailGlobalStep.class, SequenceRules::tail)
        .listed("barrier", NoOpBarrierStep.class, SequenceRules::barrier)
        .noting(
            "`by` takes a key, a token, or a child that sorts its results or turns out to give only one. No `shuffle`.")
        .listed("sample", SampleGlobalStep.class, SequenceRules::sample)
        .listed("coin", CoinStep.class, SequenceRules::coin)
        .noting(
            "At the top, or in a `local`, `flatMap` or `group` of distinct elements. Not under a SeedStrategy.")
        .listed(
            "aggregate, store",
            Line.CURRENT.aggregateStep(),
            (step, run) -> SideEffectRules.aggregate((Step<?, ?>) step, run))
        .listed("groupCount(key)", GroupCountSideEffectStep.class, SideEffectRules::groupCount)
        .listed(
            "group(key)",
            GroupSideEffectStep.class,
            (step, run) -> SideEffectRules.group((GroupSideEffectStep<?, ?, ?>) step, run))
        .listed("cap", SideEffectCapStep.class, SideEffectRules::cap)
        .noting("See [Side effects](#side-effects).");
  }

  private static void children(Rules rules) {
    rules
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
            "On 3.7, no filter in a child that orders NaN or mixed types, and `local` with a limit or a reducer only where the host has merged nothing.")
        .listed("union", UnionStep.class, BranchRules::union)
        .listed("choose", ChooseStep.class, BranchRules::choose)
        .listed("branch", BranchStep.class, BranchRules::options)
        .listed("optional", OptionalStep.class, BranchRules::optional)
        .noting(
            "Not after a sort, unless a reducer follows. `optional` does not sort, limit or reduce.")
        .listed("repeat, times, until, emit", RepeatStep.class, LoopRules::repeat)
        .listed("loops", LoopsStep.class, LoopRules::loops)
        .noting(
            "The body does not sort, limit or reduce, but without `times` it may end in `dedup`. On 3.8, with `times` alone it may sort and limit.")
        .with(ComputerAwareStep.EndStep.class, (step, run) -> {});
  }

  private static void labels(Rules rules) {
    rules
        .listed("as, select", SelectOneStep.class, LabelRules::selectOne)
        .listed("where", WherePredicateStep.class, WhereRules::where)
        .listed("project", ProjectStep.class, LabelRules::project)
        .listed("path", PathStep.class, PathRules::path)
        .listed("simplePath, cyclicPath", PathFilterStep.class, PathRules::simplePath)
        .noting("For labels and paths made in the same run.")
        .listed("match", MatchStep.class, MatchRules::match)
        .noting(
            "Patterns that must all hold, with no `and`, `or`, `select` or inner label. Not in a loop, or with a path.")
        .listed("sack", SackStep.class, (step, run) -> SackRules.read(run))
        .noting(
            "With `assign`, `sum`, `minus`, `mult`, `div`, `min`, `max`, `and` and `or`, and no merge or split operator.")
        .vetoing(
            MatchStep.class,
            (step, run) -> MatchRules.dependsOnOrder(step),
            "what a match() with and(), or() or a dedup() of labels gives depends on the host's order of work")
        .with(SackValueStep.class, SackRules::update)
        .with(SelectStep.class, LabelRules::select)
        .with(WhereTraversalStep.class, (step, run) -> Children.filter(step, run, true))
        .with(WhereTraversalStep.WhereStartStep.class, WhereRules::whereStart)
        .with(WhereTraversalStep.WhereEndStep.class, WhereRules::whereEnd);
  }

  private static void collections(Rules rules) {
    rules
        .listed("count(local)", CountLocalStep.class, call(FUNCTION_COUNT))
        .listed("sum(local)", SumLocalStep.class, call(FUNCTION_SUM))
        .listed("mean(local)", MeanLocalStep.class, call(FUNCTION_MEAN))
        .listed("min(local)", MinLocalStep.class, call(FUNCTION_MIN))
        .listed("max(local)", MaxLocalStep.class, call(FUNCTION_MAX))
        .listed("dedup(local)", DedupLocalStep.class, call(FUNCTION_DEDUP))
        .listed("order(local)", OrderLocalStep.class, ReduceRules::orderLocal)
        .listed("limit(local), range(local)", RangeLocalStep.class, ReduceRules::rangeLocal)
        .listed("tail(local)", TailLocalStep.class, TextRules.of(FUNCTION_TAIL, "limit"))
        .listed("sample(local)", SampleLocalStep.class, CollectionRules::sample)
        .listed("unfold", UnfoldStep.class, (step, run) -> CollectionRules.unfold(run))
        .listed("index", IndexStep.class, CollectionRules::index)
        .listed("reverse", ReverseStep.class, call(FUNCTION_REVERSE))
        .listed("combine", CombineStep.class, CollectionRules.withArgument(FUNCTION_COMBINE))
        .listed("merge", Line.CURRENT.mergeStep(), CollectionRules.withArgument(FUNCTION_MERGE))
        .listed("intersect", IntersectStep.class, CollectionRules.withArgument(FUNCTION_INTERSECT))
        .listed(
            "difference", DifferenceStep.class, CollectionRules.withArgument(FUNCTION_DIFFERENCE))
        .listed("disjunct", DisjunctStep.class, CollectionRules.withArgument(FUNCTION_DISJUNCT))
        .listed("product", ProductStep.class, CollectionRules.withArgument(FUNCTION_PRODUCT))
        .listed("all", AllStep.class, CollectionRules.quantifier(FUNCTION_ALL))
        .listed("any", AnyStep.class, CollectionRules.quantifier(FUNCTION_ANY))
        .noting("On 3.8, also `none`.");
  }

  private static void functions(Rules rules) {
    rules
        .listed("length", LengthGlobalStep.class, TextRules.of(FUNCTION_LENGTH))
        .listed("toLower", ToLowerGlobalStep.class, TextRules.of(FUNCTION_TO_LOWER))
        .listed("toUpper", ToUpperGlobalStep.class, TextRules.of(FUNCTION_TO_UPPER))
        .listed("trim", TrimGlobalStep.class, TextRules.of(FUNCTION_TRIM))
        .listed("lTrim", LTrimGlobalStep.class, TextRules.of(FUNCTION_L_TRIM))
        .listed("rTrim", RTrimGlobalStep.class, TextRules.of(FUNCTION_R_TRIM))
        .listed(
            "replace",
            ReplaceGlobalStep.class,
            TextRules.of(FUNCTION_REPLACE, "oldChar", "newChar"))
        .listed("split", SplitGlobalStep.class, TextRules.of(FUNCTION_SPLIT, "separator"))
        .listed(
            "substring",
            SubstringGlobalStep.class,
            TextRules.of(FUNCTION_SUBSTRING, "start", "end"))
        .listed("asString", AsStringGlobalStep.class, TextRules.of(FUNCTION_AS_STRING))
        .listed("concat", ConcatStep.class, TextRules::concat)
        .listed("conjoin", ConjoinStep.class, TextRules.of(FUNCTION_CONJOIN, "delimiter"))
        .listed("format", FormatStep.class, TextRules::format)
        .noting(
            "With their local forms. Cases only of ASCII; as text, only what every JDK spells alike.")
        .with(LengthLocalStep.class, TextRules.of(FUNCTION_LENGTH))
        .with(ToLowerLocalStep.class, TextRules.of(FUNCTION_TO_LOWER))
        .with(ToUpperLocalStep.class, TextRules.of(FUNCTION_TO_UPPER))
        .with(TrimLocalStep.class, TextRules.of(FUNCTION_TRIM))
        .with(LTrimLocalStep.class, TextRules.of(FUNCTION_L_TRIM))
        .with(RTrimLocalStep.class, TextRules.of(FUNCTION_R_TRIM))
        .with(ReplaceLocalStep.class, TextRules.of(FUNCTION_REPLACE, "oldChar", "newChar"))
        .with(SplitLocalStep.class, TextRules.of(FUNCTION_SPLIT, "separator"))
        .with(SubstringLocalStep.class, TextRules.of(FUNCTION_SUBSTRING, "start", "end"))
        .with(AsStringLocalStep.class, TextRules.of(FUNCTION_AS_STRING))
        .listed("math", MathStep.class, TextRules::math)
        .noting(
            "With `+ - * / %`, `abs`, `ceil`, `floor` and `sqrt`. On 3.8, also `asNumber` and `asBool`.");
  }

  private static <S> BiConsumer<S, Run> call(Function function) {
    return (step, run) -> Calls.map(run, function);
  }
}
