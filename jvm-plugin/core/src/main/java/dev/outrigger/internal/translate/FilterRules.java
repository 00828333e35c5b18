package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Filter;
import dev.outrigger.internal.proto.Predicate;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.proto.Step;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.IsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.T;

/** has(), hasNot() and is(). */
public final class FilterRules {
  /** A longer predicate is cut short in the run's text. */
  private static final int WORD_CHARS = 60;

  private FilterRules() {}

  public static void has(HasStep<?> step, Run run) {
    has(step.getHasContainers(), run);
  }

  /** The filters of a has() step, or those that a host has folded into one of its own. */
  public static void has(List<HasContainer> containers, Run run) {
    for (HasContainer container : containers) {
      Declined.unless(
          container.getClass() == HasContainer.class, "the filter is not one of TinkerPop's own");
      String key = container.getKey();
      boolean isId = T.id.getAccessor().equals(key);
      Read read = read(key, run);
      PredicateTranslator translator = new PredicateTranslator(run, read.shape);
      P<?> given = container.getPredicate();
      Predicate predicate = isId ? translator.translateForIds(given) : translator.translate(given);
      expectNoErrorInChild(translator, given, run);
      if (read.operand.hasLabel() && namesHeldLabels(predicate, run)) {
        run.missesLabels = null;
      }
      add(
          Filter.newBuilder().setPredicate(predicate),
          read,
          "has(" + read.word + "," + word(given) + ")",
          run);
    }
  }

  /** Whether the filter may order values that have no order, which is an error on 3.7. */
  public static boolean mayFail(HasContainer container, Run run) {
    return new PredicateTranslator(run, read(container.getKey(), run).shape)
        .mayFail(container.getPredicate());
  }

  static void is(IsStep<?> step, Run run) {
    run.shape.expect(run.shape.isValues(), "values");
    PredicateTranslator translator = new PredicateTranslator(run, run.shape);
    Predicate predicate = translator.translate(step.getPredicate());
    expectNoErrorInChild(translator, step.getPredicate(), run);
    add(
        Filter.newBuilder().setPredicate(predicate),
        Read.identity(run),
        "is(" + word(step.getPredicate()) + ")",
        run);
  }

  /** has(key) and hasNot(key). */
  public static void exists(String key, Run run, boolean present) {
    exists(Read.property(key, run), run, present);
  }

  private static void exists(Read read, Run run, boolean present) {
    add(
        Filter.newBuilder().setExists(present),
        read,
        (present ? "has(" : "hasNot(") + read.word + ")",
        run);
  }

  /**
   * On 3.7 such an error passes up through filters, and ends the child's search where it occurs.
   */
  private static void expectNoErrorInChild(
      PredicateTranslator translator, P<?> predicate, Run run) {
    boolean isFatal =
        run.isInScope && Line.CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_7;
    Declined.unless(
        !isFatal || !translator.mayFail(predicate),
        "a filter in a child traversal may order NaN or mixed types");
  }

  private static Read read(String key, Run run) {
    if (T.id.getAccessor().equals(key)) {
      return Read.id(run);
    }
    return T.label.getAccessor().equals(key) ? Read.label(run) : Read.property(key, run);
  }

  private static boolean namesHeldLabels(Predicate predicate, Run run) {
    return predicate.hasMembership()
        && !predicate.getMembership().getNegated()
        && predicate.getMembership().getLiteralsList().stream()
            .allMatch(label -> run.snapshot.coverage.gap(run.element(), label.getText()).isEmpty());
  }

  private static void add(Filter.Builder filter, Read read, String word, Run run) {
    run.add(Step.newBuilder().setFilter(filter.setOperand(read.operand)), word);
    run.estimate = run.estimate.filtered();
  }

  private static String word(P<?> predicate) {
    String text = predicate.toString();
    return text.length() <= WORD_CHARS ? text : text.substring(0, WORD_CHARS) + "...";
  }
}
