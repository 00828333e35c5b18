package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Filter;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Predicate;
import dev.outrigger.internal.proto.Step;
import java.util.Arrays;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.T;

/** has(), hasNot() and is(). */
public final class FilterRules {
  /** A longer predicate or constant is cut short in the run's text. */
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
      if (!run.shape.isElements()) {
        hasBoxed(key, container.getPredicate(), run);
        continue;
      }
      boolean isId = T.id.getAccessor().equals(key);
      Read read = read(key, run);
      PredicateTranslator translator = new PredicateTranslator(run, read.shape);
      P<?> given = container.getPredicate();
      Predicate predicate = isId ? translator.translateForIds(given) : translator.translate(given);
      if (mayFailInChild(translator, given, run)) {
        hasBoxed(key, given, run);
        continue;
      }
      if (read.operand.hasLabel() && namesHeldLabels(predicate, run)) {
        run.missesLabels = null;
      }
      add(
          Filter.newBuilder().setPredicate(predicate),
          read,
          "has(" + read.word + "," + brief(given) + ")",
          Selectivity.of(run.snapshot, run.element(), key, given),
          run);
    }
  }

  /** Whether the filter may order values that have no order, which is an error on 3.7. */
  public static boolean mayFail(HasContainer container, Run run) {
    return new PredicateTranslator(run, read(container.getKey(), run).shape)
        .mayFail(container.getPredicate());
  }

  /** Row by row, where the engine can decline at a value that the host would fail on. */
  private static void hasBoxed(String key, P<?> predicate, Run run) {
    T token =
        Arrays.stream(T.values())
            .filter(own -> own.getAccessor().equals(key))
            .findAny()
            .orElse(null);
    Children.test(
        run,
        true,
        child -> {
          if (token != null) {
            child.apply(new TokenTraversal<>(token));
          } else {
            Calls.map(
                child,
                Function.FUNCTION_VALUES,
                child.shape.isElements() ? key : Read.keyOfAny(key, child));
            CollectionRules.unfold(false, child);
          }
          child.box();
          PredicateTranslator translator = new PredicateTranslator(child, child.shape);
          addIs(
              token == T.id
                  ? translator.translateForIds(predicate)
                  : translator.translate(predicate),
              predicate,
              child);
        });
  }

  static void is(P<?> predicate, Run run) {
    if (!run.shape.isValues()
        || mayFailInChild(new PredicateTranslator(run, run.shape), predicate, run)) {
      run.box();
    }
    addIs(new PredicateTranslator(run, run.shape).translate(predicate), predicate, run);
  }

  private static void addIs(Predicate translated, P<?> given, Run run) {
    add(
        Filter.newBuilder().setPredicate(translated),
        Read.identity(run),
        "is(" + brief(given) + ")",
        Estimate.UNKNOWN_SHARE,
        run);
  }

  /** has(key) and hasNot(key). */
  public static void exists(String key, Run run, boolean present) {
    Read read = Read.property(key, run);
    double share = Selectivity.ofKey(run.snapshot, run.element(), key);
    add(
        Filter.newBuilder().setExists(present),
        read,
        (present ? "has(" : "hasNot(") + read.word + ")",
        present ? share : 1 - share,
        run);
  }

  /**
   * On 3.7 such an error passes up through filters, and ends the child's search where it occurs.
   */
  private static boolean mayFailInChild(PredicateTranslator translator, P<?> predicate, Run run) {
    return run.isInScope && Line.is37() && translator.mayFail(predicate);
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

  private static void add(Filter.Builder filter, Read read, String word, double share, Run run) {
    run.add(Step.newBuilder().setFilter(filter.setOperand(read.operand)), word);
    run.estimate = run.estimate.filtered(share);
  }

  static String brief(Object value) {
    String text = String.valueOf(value);
    return text.length() <= WORD_CHARS ? text : text.substring(0, WORD_CHARS) + "...";
  }
}
