package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Trait;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Operator;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Pick;
import org.apache.tinkerpop.gremlin.process.traversal.Pop;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ColumnTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ConstantTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.LoopTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.PredicateTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TrueTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.ComparatorHolder;
import org.apache.tinkerpop.gremlin.process.traversal.step.Grouping;
import org.apache.tinkerpop.gremlin.process.traversal.step.Scoping;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.BranchStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.ChooseStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.OptionalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.UnionStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.AndStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.ConnectiveStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.NotStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.OrStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.PathFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.SampleGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TraversalFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WherePredicateStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WhereTraversalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CoalesceStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CombineStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConcatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DifferenceStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DisjunctStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FormatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.HasNextStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IntersectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MatchStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MathStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PathStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ProductStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ProjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectOneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TraversalFlatMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TraversalMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TreeStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.GroupCountSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.GroupSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SackValueStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.util.function.BulkSetSupplier;
import org.apache.tinkerpop.gremlin.util.function.HashMapSupplier;
import org.javatuples.Pair;

/** The readers for TinkerPop's steps that have child traversals or {@code by()}s. */
public final class ParentReaders {
  private static final VarHandle CHOOSER = Fields.handle(BranchStep.class, "branchTraversal");
  private static final VarHandle OPTIONS = Fields.handle(BranchStep.class, "traversalOptions");
  private static final VarHandle PICKS = Fields.handle(BranchStep.class, "traversalPickOptions");
  private static final VarHandle START_LABEL = Fields.handle(MatchStep.class, "computedStartLabel");
  private static final VarHandle DEDUP_LABELS = Fields.handle(MatchStep.class, "dedupLabels");

  /** What may be written between an order() and a dedup() without keeping them in place. */
  private static final Pattern MOVABLE =
      Pattern.compile("by|as|has.*|is|filter|where|not|and|or|simplePath|cyclicPath|identity");

  private ParentReaders() {}

  static void addTo(Readers readers) {
    children(readers);
    labels(readers);
    streams(readers);
    functions(readers);
  }

  private static void children(Readers readers) {
    readers
        .with(TraversalFilterStep.class, withChildren("filter"))
        .with(NotStep.class, withChildren("not"))
        .with(AndStep.class, withChildren("and"))
        .with(OrStep.class, withChildren("or"))
        .with(TraversalMapStep.class, ParentReaders::map)
        .with(TraversalFlatMapStep.class, withChildren("flatMap"))
        .with(LocalStep.class, withChildren("local"))
        .with(CoalesceStep.class, withChildren("coalesce"))
        .with(OptionalStep.class, withChildren("optional"))
        .with(UnionStep.class, ParentReaders::union)
        .with(ChooseStep.class, ParentReaders::choose)
        .with(BranchStep.class, (step, out) -> options(step, out.call("branch")))
        .with(RepeatStep.class, ParentReaders::repeat)
        .with(AddPropertyStep.class, ParentReaders::property);
  }

  private static void labels(Readers readers) {
    readers
        .with(SelectOneStep.class, ParentReaders::selectOne)
        .with(SelectStep.class, ParentReaders::select)
        .with(ProjectStep.class, ParentReaders::project)
        .with(
            PathStep.class,
            (step, out) -> path(step.getFromLabel(), step.getToLabel(), out.call("path").bys(step)))
        .with(TreeStep.class, (step, out) -> out.call("tree").bys(step))
        .with(PathFilterStep.class, ParentReaders::simplePath)
        .with(WherePredicateStep.class, ParentReaders::where)
        .with(WhereTraversalStep.class, withChildren("where"))
        .with(WhereTraversalStep.WhereStartStep.class, withScopeKeys("whereStart"))
        .with(WhereTraversalStep.WhereEndStep.class, withScopeKeys("whereEnd"))
        .with(MatchStep.class, ParentReaders::match)
        .with(
            MatchStep.MatchStartStep.class,
            (step, out) -> label(step.getSelectKey(), out.call("matchStart")))
        .with(
            MatchStep.MatchEndStep.class,
            (step, out) -> label(step.getMatchKey(), out.call("matchEnd")))
        .with(SackValueStep.class, ParentReaders::sack);
  }

  private static void streams(Readers readers) {
    readers
        .with(DedupGlobalStep.class, ParentReaders::dedup)
        .with(OrderGlobalStep.class, (step, out) -> order(step, out.call("order")))
        .with(OrderLocalStep.class, (step, out) -> order(step, out.call("order").symbol("local")))
        .with(SampleGlobalStep.class, ParentReaders::sample)
        .with(GroupCountStep.class, (step, out) -> out.call("groupCount").bys(step))
        .with(GroupStep.class, (step, out) -> group(step, out.call("group")))
        .with(
            GroupCountSideEffectStep.class,
            (step, out) -> fill(step, HashMapSupplier.instance(), out.call("groupCount")).bys(step))
        .with(
            GroupSideEffectStep.class,
            (step, out) -> group(step, fill(step, HashMapSupplier.instance(), out.call("group"))));
  }

  private static void functions(Readers readers) {
    readers
        .with(CombineStep.class, withList("combine"))
        .with(IntersectStep.class, withList("intersect"))
        .with(DifferenceStep.class, withList("difference"))
        .with(DisjunctStep.class, withList("disjunct"))
        .with(ProductStep.class, withList("product"))
        .with(
            ConcatStep.class,
            (step, out) -> children(step, out.call("concat")).constant(step.getStringArgsResult()))
        .with(
            FormatStep.class,
            (step, out) -> out.call("format").constant(Fields.read(step, "format")).bys(step))
        .with(MathStep.class, ParentReaders::math);
  }

  /** For a step whose argument is a child traversal or a collection. */
  public static <S extends TraversalParent> BiConsumer<S, ListingWriter> withList(String name) {
    return (step, out) -> {
      children(step, out.call(name));
      if (step.getLocalChildren().isEmpty()) {
        out.constant(Fields.read(step, "parameterItems"));
      }
    };
  }

  /** aggregate(), global or local. */
  public static void aggregate(Step<?, ?> step, ListingWriter out) {
    out.call(step instanceof Barrier ? "aggregate" : "store");
    fill(step, BulkSetSupplier.instance(), out).bys((TraversalParent) step);
  }

  private static <S extends TraversalParent> BiConsumer<S, ListingWriter> withChildren(
      String name) {
    return (step, out) -> children(step, out.call(name));
  }

  private static <S extends Scoping> BiConsumer<S, ListingWriter> withScopeKeys(String name) {
    return (step, out) -> out.call(name).names(step.getScopeKeys());
  }

  private static ListingWriter children(TraversalParent step, ListingWriter out) {
    step.getLocalChildren().forEach(out::child);
    return out;
  }

  private static void map(TraversalMapStep<?, ?> step, ListingWriter out) {
    Object child = step.getLocalChildren().get(0);
    if (child instanceof ColumnTraversal) {
      out.call("select").symbol(((ColumnTraversal) child).getColumn());
    } else {
      children(step, out.call("map"));
    }
  }

  private static void union(UnionStep<?, ?> step, ListingWriter out) {
    out.call("union");
    boolean isFirst = step.getTraversal().isRoot() && step.getPreviousStep() instanceof EmptyStep;
    Declined.unless(step.isStart() == isFirst, "a strategy has moved the start");
    step.getGlobalChildren().forEach(out::child);
  }

  private static void choose(ChooseStep<?, ?, ?> step, ListingWriter out) {
    out.call("choose");
    List<Traversal.Admin<?, ?>> tests = step.getLocalChildren();
    if (tests.size() != 3 || !(tests.get(0).getEndStep() instanceof HasNextStep)) {
      options(step, out);
      return;
    }
    List<Step<?, ?>> condition = Steps.of(tests.get(0));
    out.steps(condition.subList(0, condition.size() - 1));
    // That form adds its options last, the one for true first.
    List<? extends Traversal.Admin<?, ?>> options = step.getGlobalChildren();
    options.subList(options.size() - 2, options.size()).forEach(out::child);
  }

  private static void options(BranchStep<?, ?, ?> step, ListingWriter out) {
    out.child((Traversal.Admin<?, ?>) CHOOSER.get(step));
    for (Object option : (List<?>) OPTIONS.get(step)) {
      Traversal.Admin<?, ?> key = (Traversal.Admin<?, ?>) ((Pair<?, ?>) option).getValue0();
      Object predicate = key instanceof PredicateTraversal ? Fields.read(key, "predicate") : null;
      out.call("option");
      if (predicate == null) {
        out.child(key);
      } else if (predicate instanceof P) {
        out.predicate((P<?>) predicate);
      } else {
        out.declined("an option is a lambda");
      }
      out.child((Traversal.Admin<?, ?>) ((Pair<?, ?>) option).getValue1());
    }
    Map<?, ?> picks = (Map<?, ?>) PICKS.get(step);
    for (Pick pick : Pick.values()) {
      for (Object body : picks.containsKey(pick) ? (List<?>) picks.get(pick) : List.of()) {
        out.call("option").symbol(pick).child((Traversal.Admin<?, ?>) body);
      }
    }
  }

  private static void repeat(RepeatStep<?> step, ListingWriter out) {
    out.call("repeat");
    Declined.unless(step.getRepeatTraversal() != null, "the loop has no body");
    out.child(step.getRepeatTraversal());
    Traversal.Admin<?, ?> until = step.getUntilTraversal();
    if (until instanceof LoopTraversal) {
      out.call("times").constant(((LoopTraversal<?>) until).getMaxLoops());
    } else {
      loopTest("until", until, out);
    }
    loopTest("emit", step.getEmitTraversal(), out);
    out.declare(Trait.TRAIT_UNTIL_FIRST, step.untilFirst);
    out.declare(Trait.TRAIT_EMIT_FIRST, step.emitFirst);
  }

  private static void loopTest(String name, Traversal.Admin<?, ?> test, ListingWriter out) {
    if (test instanceof TrueTraversal) {
      out.call(name);
    } else if (test != null) {
      out.call(name).child(test);
    }
  }

  private static void property(AddPropertyStep<?> step, ListingWriter out) {
    out.call("property");
    Optional<String> key = Line.CURRENT.keyOfComputedValue(step);
    Declined.unless(key.isPresent(), Steps.WRITES);
    Traversal.Admin<?, ?> value = Steps.children(step).get(0);
    Declined.unless(!(value instanceof AbstractLambdaTraversal), Steps.WRITES);
    out.constant(key.get()).child(value);
  }

  private static void selectOne(SelectOneStep<?, ?> step, ListingWriter out) {
    pop(step.getPop(), out.call("select")).names(step.getScopeKeys()).bys(step);
  }

  private static void select(SelectStep<?, ?> step, ListingWriter out) {
    pop(step.getPop(), out.call("select")).names(step.getSelectKeys()).bys(step);
  }

  private static ListingWriter pop(Pop pop, ListingWriter out) {
    return pop == Pop.last ? out : out.symbol(pop == null ? Pop.mixed : pop);
  }

  private static void project(ProjectStep<?, ?> step, ListingWriter out) {
    out.call("project").names(step.getProjectKeys()).bys(step);
  }

  private static void simplePath(PathFilterStep<?> step, ListingWriter out) {
    out.call(step.isSimple() ? "simplePath" : "cyclicPath").bys(step);
    path(step.getFromLabel(), step.getToLabel(), out);
  }

  private static void path(String from, String to, ListingWriter out) {
    Optional.ofNullable(from).ifPresent(label -> out.call("from").constant(label));
    Optional.ofNullable(to).ifPresent(label -> out.call("to").constant(label));
  }

  private static void where(WherePredicateStep<?> step, ListingWriter out) {
    label(step.getStartKey(), out.call("where"));
    out.predicates.write(step.getPredicate().orElseThrow(), PredicateWriter.Subject.LABEL);
    out.bys(step);
  }

  private static void match(MatchStep<?, ?> step, ListingWriter out) {
    out.call("match");
    out.declare(Trait.TRAIT_DEDUPS_LABELS, DEDUP_LABELS.get(step) != null);
    boolean isConjunction = step.getConnective() == ConnectiveStep.Connective.AND;
    Declined.unless(isConjunction, "the engine runs match() without and() and or()");
    step.getGlobalChildren().forEach(out::child);
    out.call("from").constant((Object) START_LABEL.get(step));
  }

  private static void label(Optional<?> label, ListingWriter out) {
    label.ifPresent(out::constant);
  }

  private static void sack(SackValueStep<?, ?, ?> step, ListingWriter out) {
    out.call("sack");
    Object operator = step.getSackFunction();
    boolean isKnown =
        operator instanceof Operator && operator != Operator.sumLong && operator != Operator.addAll;
    Declined.unless(isKnown, "the engine has no such operator for a sack");
    out.symbol(operator).bys(step);
  }

  private static void dedup(DedupGlobalStep<?> step, ListingWriter out) {
    out.call("dedup").names(step.getScopeKeys()).bys(step);
    boolean followsSort = false;
    for (Bytecode.Instruction written : step.getTraversal().getBytecode().getStepInstructions()) {
      String name = written.getOperator();
      out.declare(Trait.TRAIT_WRITTEN_AFTER_SORT, followsSort && name.equals("dedup"));
      followsSort = name.equals("order") || followsSort && MOVABLE.matcher(name).matches();
    }
  }

  private static void order(ComparatorHolder<?, ?> step, ListingWriter out) {
    List<? extends Pair<? extends Traversal.Admin<?, ?>, ?>> criteria = step.getComparators();
    for (Pair<?, ?> criterion : criteria) {
      boolean isPlain = criterion.getValue1() == Order.asc || criterion.getValue1() == Order.desc;
      Declined.unless(isPlain, "the engine sorts only by asc and desc");
    }
    criteria.forEach(criterion -> out.by(criterion.getValue0()).symbol(criterion.getValue1()));
  }

  private static void sample(SampleGlobalStep<?> step, ListingWriter out) {
    out.call("sample").constant(step.getAmountToSample());
    Traversal.Admin<?, ?> weight = step.getLocalChildren().get(0);
    if (!(weight instanceof ConstantTraversal && weight.next().equals(1.0))) {
      out.call("by").child(weight);
    }
  }

  private static void group(Grouping<?, ?, ?> step, ListingWriter out) {
    out.by(step.getKeyTraversal()).call("by").child(step.getValueTraversal());
  }

  /** Names the side effect, which must start as {@code empty} makes it. */
  private static ListingWriter fill(Step<?, ?> step, Supplier<?> empty, ListingWriter out) {
    String key = ((SideEffectCapable<?, ?>) step).getSideEffectKey();
    Object supplier = step.getTraversal().getSideEffects().getSupplier(key);
    if (supplier != empty) {
      throw new Declined("withSideEffect() or a lambda may change '" + key + "' too");
    }
    return out.constant(key);
  }

  private static void math(MathStep<?> step, ListingWriter out) {
    MathStep.TinkerExpression expression =
        (MathStep.TinkerExpression) Fields.read(step, "expression");
    out.call("math")
        .constant(Fields.read(step, "equation"))
        .names(expression.getVariables())
        .bys(step);
  }
}
