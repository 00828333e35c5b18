package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Trait;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AllStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AnyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.CoinStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.IsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TailGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsStringGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsStringLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConjoinStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConstantStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DedupLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeOtherVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ElementMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ElementStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IdStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IndexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LTrimGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LTrimLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LabelStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LengthGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LengthLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LoopsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MaxGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MaxLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MinGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MinLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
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
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TrimGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TrimLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.UnfoldStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.InjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.BulkSet;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ComputerAwareStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.WithOptions;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.PropertyType;
import org.apache.tinkerpop.gremlin.util.function.ArrayListSupplier;

/** The readers for TinkerPop's steps that work on one object, or on the stream as a whole. */
public final class StandardReaders {
  /** The languages in which the letters of ASCII have other cases. */
  private static final Set<String> OWN_CASES = Set.of("tr", "az", "lt");

  private static final VarHandle LOOP_NAME = Fields.handle(LoopsStep.class, "loopName");

  private StandardReaders() {}

  static void addTo(Readers readers) {
    graph(readers);
    streams(readers);
    collections(readers);
    strings(readers);
    DateReaders.addTo(readers);
  }

  private static void graph(Readers readers) {
    readers
        .with(GraphStep.class, StandardReaders::scan)
        .with(VertexStep.class, StandardReaders::hop)
        .with(EdgeVertexStep.class, (step, out) -> out.call(name(step.getDirection()) + "V"))
        .with(EdgeOtherVertexStep.class, "otherV")
        .with(HasStep.class, StandardReaders::has)
        .with(IsStep.class, (step, out) -> out.call("is").predicate(step.getPredicate()))
        .with(IdStep.class, "id")
        .with(LabelStep.class, "label")
        .with(PropertiesStep.class, StandardReaders::values)
        .with(PropertyKeyStep.class, "key")
        .with(PropertyValueStep.class, "value")
        .with(ElementStep.class, "element")
        .with(PropertyMapStep.class, StandardReaders::valueMap)
        .with(ElementMapStep.class, StandardReaders::elementMap)
        .with(ConstantStep.class, (step, out) -> out.call("constant").constant(step.getConstant()))
        .with(InjectStep.class, StandardReaders::inject)
        .with(IdentityStep.class, "identity")
        .with(ComputerAwareStep.EndStep.class, "identity")
        .with(RepeatStep.RepeatEndStep.class, "identity")
        .with(LoopsStep.class, StandardReaders::loops)
        .with(SackStep.class, "sack");
  }

  private static void streams(Readers readers) {
    readers
        .with(CountGlobalStep.class, "count")
        .with(SumGlobalStep.class, "sum")
        .with(MeanGlobalStep.class, "mean")
        .with(MinGlobalStep.class, "min")
        .with(MaxGlobalStep.class, "max")
        .with(FoldStep.class, StandardReaders::fold)
        .with(
            RangeGlobalStep.class,
            (step, out) -> range(step.getLowRange(), step.getHighRange(), out))
        .with(TailGlobalStep.class, "tail", "limit")
        .with(NoOpBarrierStep.class, "barrier", "maxBarrierSize")
        .with(CoinStep.class, "coin", "probability")
        .with(SideEffectCapStep.class, StandardReaders::cap);
  }

  private static void collections(Readers readers) {
    readers
        .withLocal(CountLocalStep.class, "count")
        .withLocal(SumLocalStep.class, "sum")
        .withLocal(MeanLocalStep.class, "mean")
        .withLocal(MinLocalStep.class, "min")
        .withLocal(MaxLocalStep.class, "max")
        .withLocal(DedupLocalStep.class, "dedup")
        .withLocal(RangeLocalStep.class, "range", "low", "high")
        .withLocal(TailLocalStep.class, "tail", "limit")
        .withLocal(SampleLocalStep.class, "sample", "amountToSample")
        .with(UnfoldStep.class, "unfold")
        .with(IndexStep.class, StandardReaders::index)
        .with(ReverseStep.class, "reverse")
        .with(AllStep.class, quantifier("all"))
        .with(AnyStep.class, quantifier("any"));
  }

  private static void strings(Readers readers) {
    readers
        .with(LengthGlobalStep.class, "length")
        .withLocal(LengthLocalStep.class, "length")
        .with(ToLowerGlobalStep.class, (step, out) -> changeCase(out.call("toLower")))
        .with(
            ToLowerLocalStep.class, (step, out) -> changeCase(out.call("toLower").symbol("local")))
        .with(ToUpperGlobalStep.class, (step, out) -> changeCase(out.call("toUpper")))
        .with(
            ToUpperLocalStep.class, (step, out) -> changeCase(out.call("toUpper").symbol("local")))
        .with(TrimGlobalStep.class, "trim")
        .withLocal(TrimLocalStep.class, "trim")
        .with(LTrimGlobalStep.class, "lTrim")
        .withLocal(LTrimLocalStep.class, "lTrim")
        .with(RTrimGlobalStep.class, "rTrim")
        .withLocal(RTrimLocalStep.class, "rTrim")
        .with(ReplaceGlobalStep.class, "replace", "oldChar", "newChar")
        .withLocal(ReplaceLocalStep.class, "replace", "oldChar", "newChar")
        .with(SplitGlobalStep.class, "split", "separator")
        .withLocal(SplitLocalStep.class, "split", "separator")
        .with(SubstringGlobalStep.class, (step, out) -> substring(step, out.call("substring")))
        .with(
            SubstringLocalStep.class,
            (step, out) -> substring(step, out.call("substring").symbol("local")))
        .with(AsStringGlobalStep.class, "asString")
        .withLocal(AsStringLocalStep.class, "asString")
        .with(ConjoinStep.class, "conjoin", "delimiter");
  }

  /** V() or E(), without its ids, and without whatever a host has folded into it. */
  public static ListingWriter scan(GraphStep<?, ?> step, ListingWriter out) {
    out.call(step.returnsVertex() ? "V" : "E");
    boolean isFirst = step.getTraversal().isRoot() && step.getPreviousStep() instanceof EmptyStep;
    Declined.unless(step.isStartStep() == isFirst, "a strategy has moved the start");
    return out;
  }

  /** out(), inE() and the rest, without whatever a host has folded into them. */
  public static ListingWriter hop(VertexStep<?> step, ListingWriter out) {
    String name = name(step.getDirection());
    return out.call(step.returnsEdge() ? name + "E" : name).names(step.getEdgeLabels());
  }

  /** For a host that follows a label, or reads a key, once however often it is named. */
  public static void expectDistinct(String... names) {
    boolean areDistinct =
        names.length < 2 || new HashSet<>(Arrays.asList(names)).size() == names.length;
    Declined.unless(areDistinct, "a label or a key is named twice");
  }

  public static void has(HasStep<?> step, ListingWriter out) {
    out.call("has").filters(step.getHasContainers());
  }

  public static void values(PropertiesStep<?> step, ListingWriter out) {
    boolean givesValues = step.getReturnType() == PropertyType.VALUE;
    out.call(givesValues ? "values" : "properties").names(step.getPropertyKeys());
  }

  public static void valueMap(PropertyMapStep<?, ?> step, ListingWriter out) {
    out.call("valueMap").names(step.getPropertyKeys());
    Declined.unless(
        step.getReturnType() == PropertyType.VALUE && step.getPropertyTraversal() == null,
        "the engine runs valueMap(), and not propertyMap()");
    if (step.getIncludedTokens() != WithOptions.none) {
      out.call("with").symbol("tokens").constant(step.getIncludedTokens());
    }
    out.bys(step);
  }

  public static void elementMap(ElementMapStep<?, ?> step, ListingWriter out) {
    out.call("elementMap").names(step.getPropertyKeys());
  }

  /** {@code high} is -1 for no end. */
  public static void range(long low, long high, ListingWriter out) {
    (low == 0 ? out.call("limit") : out.call("range").constant(low)).constant(high);
  }

  /** all(), any() and none(). */
  public static <S> BiConsumer<S, ListingWriter> quantifier(String name) {
    return (step, out) -> out.call(name).predicate((P<?>) Fields.read(step, "predicate"));
  }

  /** The host merges equal objects as they come in, unless they have sacks. */
  private static void inject(InjectStep<?> step, ListingWriter out) {
    out.call("inject");
    Object[] objects = step.getInjections();
    Declined.unless(objects != null, "inject() has no arguments");
    boolean hasSack = step.getTraversal().getSideEffects().getSackInitialValue() != null;
    Collection<Object> merged = hasSack ? new ArrayList<>() : new BulkSet<>();
    merged.addAll(Arrays.asList(objects));
    merged.forEach(object -> out.boxed(Literals.boxed(object)));
    out.declare(Trait.TRAIT_DISTINCT, new HashSet<>(merged).size() == objects.length);
  }

  private static void loops(LoopsStep<?> step, ListingWriter out) {
    out.call("loops");
    Declined.unless(LOOP_NAME.get(step) == null, "the engine does not give loops() by name");
  }

  private static void fold(FoldStep<?, ?> step, ListingWriter out) {
    out.call("fold");
    boolean isPlain = step.getSeedSupplier() == (Object) ArrayListSupplier.instance();
    Declined.unless(isPlain, "the engine runs fold() without a seed");
  }

  private static void cap(SideEffectCapStep<?, ?> step, ListingWriter out) {
    out.call("cap").names(step.getSideEffectKeys());
  }

  private static void index(IndexStep<?, ?> step, ListingWriter out) {
    boolean isList = step.getIndexerType() == IndexStep.IndexerType.LIST;
    out.call("index").call("with").symbol("indexer").symbol(isList ? "list" : "map");
  }

  private static void changeCase(ListingWriter out) {
    if (OWN_CASES.contains(Locale.getDefault().getLanguage())) {
      throw new Declined("the JVM's locale has its own cases");
    }
  }

  private static void substring(Object step, ListingWriter out) {
    out.constant(Fields.read(step, "start"));
    Optional.ofNullable(Fields.read(step, "end")).ifPresent(out::constant);
  }

  private static String name(Direction direction) {
    return direction == Direction.OUT ? "out" : direction == Direction.IN ? "in" : "both";
  }
}
