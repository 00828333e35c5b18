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

/** What {@code auto} would have done with an application's traversals, by their shapes. */
public final class Advice {
  private static final int MAX_SHAPES = 500;
  private static final int MAX_SHAPE_CHARS = 1000;
  private static final int MAX_REASONS = 8;

  /** The steps whose strings are keys and labels. Any other constant may be the user's data. */
  private static final Set<String> NAMING =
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
  }

  private final Map<String, Tally> byShape = new ConcurrentHashMap<>();

  public void note(Bytecode traversal, boolean dispatchesSome, Collection<String> reasons) {
    StringBuilder text = new StringBuilder("g");
    write(traversal, text);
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
    new TreeMap<>(byShape)
        .forEach(
            (shape, tally) -> {
              Map<String, Object> row = new LinkedHashMap<>();
              row.put("traversal", shape);
              synchronized (tally) {
                row.put("runs", tally.runs);
                row.put("wholly", tally.wholly);
                row.put("partly", tally.partly);
                row.put("reasons", new TreeMap<>(tally.reasons));
              }
              rows.add(row);
            });
    rows.sort(Comparator.comparing(row -> -(Long) row.get("runs")));
    return rows;
  }

  private static void write(Bytecode traversal, StringBuilder text) {
    for (Bytecode.Instruction step : traversal.getStepInstructions()) {
      text.append('.').append(step.getOperator()).append('(');
      Object[] arguments = step.getArguments();
      boolean wasElided = false;
      for (int at = 0; at < arguments.length && text.length() <= MAX_SHAPE_CHARS; at++) {
        Object argument = arguments[at];
        boolean isName =
            NAMING.contains(step.getOperator())
                || step.getOperator().equals("has") && (at == 0 || at < arguments.length - 1);
        boolean isElided =
            !(argument instanceof Bytecode
                || argument instanceof Enum
                || isName && argument instanceof String);
        // Lists of constants of any length are one shape.
        if (!(isElided && wasElided)) {
          text.append(at > 0 ? "," : "");
          if (argument instanceof Bytecode) {
            write((Bytecode) argument, text.append("__"));
          } else {
            text.append(
                isElided ? "?" : argument instanceof String ? "'" + argument + "'" : argument);
          }
        }
        wasElided = isElided;
      }
      text.append(')');
    }
  }
}
