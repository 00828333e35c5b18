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
    return Line.CURRENT.addOwn(StandardRules.addTo(new Rules()));
  }

  /** The table of docs/steps.md, in Markdown. */
  public String table() {
    return table.toString();
  }

  <S> Rules listed(String steps, Class<S> type, BiConsumer<S, Run> rule) {
    row.add("`" + steps.replace(", ", "`, `") + "`");
    return with(type, rule);
  }

  /** Ends a row of the table. */
  Rules noting(String limits) {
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
    if (step instanceof ServiceCall) {
      ((ServiceCall) step).translate(run);
      return;
    }
    if (step instanceof VectorCall) {
      ((VectorCall) step).translate(run);
      return;
    }
    BiConsumer<Object, Run> rule = byClass.get(step.getClass());
    if (rule == null) {
      throw new Declined("the engine has no " + step.getClass().getSimpleName());
    }

    rule.accept(step, run);
  }
}
