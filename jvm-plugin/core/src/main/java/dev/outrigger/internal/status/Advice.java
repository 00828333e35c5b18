package dev.outrigger.internal.status;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;

/**
 * Tallies what {@code auto} would have done with an application's traversals, for the mode {@code
 * advise}. Thread-safe, and bounded in size.
 *
 * <p>Traversals are grouped by <i>shape</i>: their text with each constant replaced by {@code ?},
 * as in {@code g.V().has('name',?).out('knows')}. So the report never holds the user's data.
 */
public final class Advice {
  private static final int MAX_SHAPES = 500;
  private static final int MAX_SHAPE_CHARS = 1000;
  private static final int MAX_REASONS = 8;

  /** The steps whose strings are keys and labels. Any other constant may be the user's data. */
  private static final Set<String> NAMING_STEPS =
      Set.of(
          "out",
          "in",
          "both",
          "outE",
          "inE",
          "bothE",
          "hasLabel",
          "hasNot",
          "values",
          "valueMap",
          "elementMap",
          "properties",
          "by",
          "as",
          "select",
          "project");

  private static final class Tally {
    long runs;
    long wholly;
    long partly;
    final Map<String, Long> reasons = new TreeMap<>();

    synchronized Map<String, Object> toRow(String shape) {
      Map<String, Object> row = new LinkedHashMap<>();
      row.put("traversal", shape);
      row.put("runs", runs);
      row.put("wholly", wholly);
      row.put("partly", partly);
      row.put("reasons", new TreeMap<>(reasons));
      return row;
    }
  }

  private final Map<String, Tally> byShape = new ConcurrentHashMap<>();

  /** Counts one traversal. {@code reasons} says why any of its steps would stay on the host. */
  public void note(Bytecode traversal, boolean dispatchesSome, Collection<String> reasons) {
    StringBuilder text = new StringBuilder("g");
    appendShape(traversal, text);
    String shape =
        text.length() > MAX_SHAPE_CHARS
            ? text.substring(0, MAX_SHAPE_CHARS) + "..."
            : text.toString();
    boolean fits = byShape.size() < MAX_SHAPES || byShape.containsKey(shape);
    Tally tally = byShape.computeIfAbsent(fits ? shape : "other traversals", unused -> new Tally());
    synchronized (tally) {
      tally.runs++;
      tally.wholly += dispatchesSome && reasons.isEmpty() ? 1 : 0;
      tally.partly += dispatchesSome && !reasons.isEmpty() ? 1 : 0;
      for (String reason : reasons) {
        boolean isKept = tally.reasons.size() < MAX_REASONS || tally.reasons.containsKey(reason);
        tally.reasons.merge(isKept ? reason : "other reasons", 1L, Long::sum);
      }
    }
  }

  /** A map for each shape, the most frequent first. */
  public List<?> report() {
    List<Map<String, Object>> rows = new ArrayList<>();
    new TreeMap<>(byShape).forEach((shape, tally) -> rows.add(tally.toRow(shape)));
    rows.sort(Comparator.comparing(row -> -(Long) row.get("runs")));
    return rows;
  }

  private static void appendShape(Bytecode traversal, StringBuilder text) {
    for (Bytecode.Instruction step : traversal.getStepInstructions()) {
      text.append('.').append(step.getOperator()).append('(');
      Object[] arguments = step.getArguments();
      boolean wasElided = false;
      for (int at = 0; at < arguments.length && text.length() <= MAX_SHAPE_CHARS; at++) {
        Object argument = arguments[at];
        // The last of several arguments of has() is a value.
        boolean isName =
            NAMING_STEPS.contains(step.getOperator())
                || step.getOperator().equals("has") && (at == 0 || at < arguments.length - 1);
        boolean isElided =
            !(argument instanceof Bytecode
                || argument instanceof Enum
                || isName && argument instanceof String);
        // Lists of constants of any length are one shape.
        if (!(isElided && wasElided)) {
          text.append(at > 0 ? "," : "");
          if (argument instanceof Bytecode) {
            appendShape((Bytecode) argument, text.append("__"));
          } else if (isElided) {
            text.append('?');
          } else {
            text.append(argument instanceof String ? "'" + argument + "'" : argument);
          }
        }
        wasElided = isElided;
      }
      text.append(')');
    }
  }
}
