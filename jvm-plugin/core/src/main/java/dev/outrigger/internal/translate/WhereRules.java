package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Step;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WherePredicateStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WhereTraversalStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.AndP;
import org.apache.tinkerpop.gremlin.process.traversal.util.ConnectiveP;
import org.apache.tinkerpop.gremlin.process.traversal.util.OrP;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/** where(), which compares the objects of labels. */
final class WhereRules {
  private WhereRules() {}

  static void where(WherePredicateStep<?> step, Run run) {
    P<?> predicate = step.getPredicate().orElseThrow();
    boolean isBare = step.getStartKey().isEmpty() && step.getLocalChildren().isEmpty();
    // The host reads every operand first, throws if it cannot, and drops a traverser that lacks
    // any.
    List<P<?>> leaves = leaves(predicate);
    for (int at = 0; at < leaves.size(); at++) {
      String key = keyOf(leaves.get(at));
      LabelRules.expectPresent(key, run);
      Traversal.Admin<?, ?> by = Steps.by(step, at + 1);
      if (by != null && !run.history.labels.getOrDefault(key, Shape.OBJECTS).isElements()) {
        Children.assign(run, Read.child(key, by, run), Children.Absence.OMITS);
      }
    }
    boolean mustSave = !isConjunction(predicate);
    step.getStartKey().ifPresent(key -> LabelRules.expectPresent(key, run));
    Read left = operand(step.getStartKey().orElse(null), Steps.by(step, 0), mustSave, run);
    List<Read> rights = new ArrayList<>();
    for (P<?> leaf : leaves) {
      boolean isServed = isBare && isMembership(leaf) && SideEffectRules.canTest(keyOf(leaf), run);
      rights.add(
          isServed ? null : operand(keyOf(leaf), Steps.by(step, rights.size() + 1), mustSave, run));
    }
    test(predicate, left, rights.iterator(), run);
  }

  /** The {@code as()} that starts the child of a where(). */
  static void whereStart(WhereTraversalStep.WhereStartStep<?> step, Run run) {
    step.getScopeKeys().forEach(key -> LabelRules.expectPresent(key, run));
    Read.of(step.getScopeKeys().stream().findFirst().orElse(null), null, run).moveTo(run);
  }

  /** The {@code as()} that ends it. The host has looked that label up at the child's start. */
  static void whereEnd(WhereTraversalStep.WhereEndStep step, Run run) {
    Declined.unless(
        TraversalHelper.getLabels(step.getTraversal()).isEmpty(),
        "a step inside where() has a label");
    for (String label : step.getScopeKeys()) {
      Declined.unless(
          !run.startedOnBoxed && !run.context.outline.traversal.getSideEffects().exists(label),
          "the label '" + label + "' may be the key of a map or a side effect");
      same(label, run);
    }
  }

  /** Keeps the traversers whose object equals, as Java has it, that of {@code label}. */
  static void same(String label, Run run) {
    Shape saved = run.history.labels.get(label);
    Declined.unless(saved != null, "the engine does not hold the label '" + label + "'");
    run.shape.expectHeld();
    Read right = Read.saved(run.context.slotOf(label), saved, label);
    if (Shape.union(List.of(run.shape, saved)).isOfOneType()) {
      compareColumns(Read.identity(run), Compare.eq, right, run);
    } else {
      Calls.filter(
          run, Calls.call(Function.FUNCTION_SAME, Calls.current(run), right.argument(run)));
    }
  }

  private static Read operand(String label, Traversal.Admin<?, ?> by, boolean mustSave, Run run) {
    Read read = Read.of(label, by, run);
    return mustSave ? Read.saved(read.argument(run).getSlot(), read.shape, read.word) : read;
  }

  private static void test(P<?> predicate, Read left, Iterator<Read> rights, Run run) {
    Optional<P<?>> negated = Line.CURRENT.negated(predicate);
    if (negated.isPresent()) {
      Children.test(run, false, child -> test(negated.get(), left, rights, child));
    } else if (predicate.getClass() == AndP.class) {
      parts(predicate).forEach(part -> test(part, left, rights, run));
    } else if (predicate.getClass() == OrP.class) {
      Children.test(
          run,
          false,
          none ->
              parts(predicate)
                  .forEach(
                      part -> Children.test(none, false, one -> test(part, left, rights, one))));
    } else {
      compare(predicate, left, rights.next(), run);
    }
  }

  /** {@code right} is null for a side effect of elements. */
  private static void compare(P<?> leaf, Read left, Read right, Run run) {
    Object test = leaf.getBiPredicate();
    if (right == null) {
      SideEffectRules.within(keyOf(leaf), test == Contains.without, run);
      return;
    }
    Shape both = Shape.union(List.of(left.shape, right.shape));
    boolean isEquality = test == Compare.eq || test == Compare.neq;
    if (test instanceof Compare
        && both.isOfOneType()
        && (both.isValues() ? !both.mayHoldNaN(run) : isEquality)) {
      compareColumns(left, (Compare) test, right, run);
    } else {
      Function function = Function.valueOf("FUNCTION_" + test.toString().toUpperCase(Locale.ROOT));
      Calls.filter(run, Calls.call(function, left.argument(run), right.argument(run)));
    }
  }

  private static void compareColumns(Read left, Compare test, Read right, Run run) {
    run.add(
        Step.newBuilder()
            .setCompare(
                dev.outrigger.internal.proto.Compare.newBuilder()
                    .setLeft(left.operand)
                    .setRight(right.operand)
                    .setLess(test.test(0, 1))
                    .setEqual(test.test(0, 0))
                    .setGreater(test.test(1, 0))),
        "where(" + (left.word.isEmpty() ? "" : left.word + ",") + test + "(" + right.word + "))");
    run.estimate = run.estimate.filtered();
  }

  private static List<P<?>> leaves(P<?> predicate) {
    P<?> inner = Line.CURRENT.negated(predicate).orElse(predicate);
    if (inner instanceof ConnectiveP) {
      Declined.unless(
          inner == predicate, "the engine runs where() with not() only of a comparison");
      return parts(predicate).stream()
          .flatMap(part -> leaves(part).stream())
          .collect(Collectors.toList());
    }
    Declined.unless(
        inner.getClass() == P.class
            && (inner.getBiPredicate() instanceof Compare || isMembership(inner)),
        "the engine runs where() with comparisons, within() and without()");
    return List.of(inner);
  }

  private static List<? extends P<?>> parts(P<?> predicate) {
    return ((ConnectiveP<?>) predicate).getPredicates();
  }

  private static boolean isConjunction(P<?> predicate) {
    return predicate instanceof AndP
        ? parts(predicate).stream().allMatch(WhereRules::isConjunction)
        : predicate.getClass() == P.class;
  }

  private static boolean isMembership(P<?> predicate) {
    return predicate.getClass() == P.class && predicate.getBiPredicate() instanceof Contains;
  }

  private static String keyOf(P<?> leaf) {
    Object value = leaf.getValue();
    Object key =
        value instanceof Collection
            ? ((Collection<?>) value).stream().findFirst().orElse(null)
            : value;
    Declined.unless(key instanceof String, "where() does not name a label");
    return (String) key;
  }
}
