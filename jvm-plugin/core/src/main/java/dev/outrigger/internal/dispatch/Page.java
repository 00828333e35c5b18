package dev.outrigger.internal.dispatch;

import dev.outrigger.internal.config.Settings;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Scope;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/** A traversal with a limit(), range() or skip(), as one page of the traversal without them. */
public final class Page {
  private static final Set<String> CUTS = Set.of("limit", "range", "skip");

  /** A hash of the other steps, which all the pages share. */
  private long key;

  private boolean isCut;
  private boolean isFirst = true;
  private boolean hasOnlyLimits = true;

  /** Where it starts in a list, if it cuts one; otherwise 0. */
  private long startInList;

  /** The furthest that any of its ranges reaches. */
  private long end;

  private Page() {}

  /** Reads the steps as they were written, since strategies fold the ranges away. */
  public static Optional<Page> of(Traversal.Admin<?, ?> traversal, Settings settings) {
    Page page = new Page();
    page.mix(settings.get(Settings.MODE));
    page.mix(settings.get(Settings.ORDER));
    page.read(traversal.getBytecode());
    return page.isCut ? Optional.of(page) : Optional.empty();
  }

  /** The same for all the pages of one traversal. */
  public long key() {
    return key;
  }

  boolean isFirst() {
    return isFirst;
  }

  /** Whether it shows that someone is paging. Most limits have no page after them. */
  boolean isOneOfSeveral() {
    return !hasOnlyLimits;
  }

  long end() {
    return end;
  }

  /**
   * Whether it goes with earlier pages that reached as far as {@code earlierEnd}. A part of a list
   * that lies beyond them is picked by its position, and is no next page.
   */
  boolean follows(long earlierEnd) {
    return !isFirst && startInList <= earlierEnd;
  }

  private void read(Bytecode steps) {
    for (Bytecode.Instruction step : steps.getStepInstructions()) {
      if (CUTS.contains(step.getOperator())) {
        readCut(step.getOperator(), step.getArguments());
        continue;
      }
      mix(step.getOperator());
      for (Object argument : step.getArguments()) {
        if (argument instanceof Bytecode) {
          read((Bytecode) argument);
        } else {
          mix(argument);
        }
      }
    }
  }

  private void readCut(String name, Object[] arguments) {
    boolean hasScope = arguments[0] instanceof Scope;
    long low = name.equals("limit") ? 0 : number(arguments[hasScope ? 1 : 0]);
    long high = name.equals("skip") ? -1 : number(arguments[arguments.length - 1]);
    isCut = true;
    isFirst &= low == 0;
    hasOnlyLimits &= name.equals("limit");
    startInList = arguments[0] == Scope.local ? Math.max(startInList, low) : startInList;
    end = high < 0 ? Long.MAX_VALUE : Math.max(end, high);
  }

  /** -1 for a variable whose value the bytecode does not show. */
  private static long number(Object bound) {
    Object value =
        bound instanceof Bytecode.Binding ? ((Bytecode.Binding<?>) bound).value() : bound;
    return value instanceof Number ? ((Number) value).longValue() : -1;
  }

  private void mix(Object part) {
    key = (key + Objects.hashCode(part)) * 0x9e3779b97f4a7c15L;
    key ^= key >>> 32;
  }
}
