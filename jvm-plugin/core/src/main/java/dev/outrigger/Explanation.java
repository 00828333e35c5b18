package dev.outrigger;

import dev.outrigger.internal.run.Execution;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.jsr223.JavaTranslator;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.ReadOnlyStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;

/**
 * {@code call('outrigger.explain')}: runs a query under profile(), and gives a map for each step.
 * The query is the steps before the call, or its option {@code query}.
 */
final class Explanation {
  static final String SERVICE = "outrigger.explain";

  private static final String USAGE =
      SERVICE + " takes one query: the steps before it, or with('query', traversal) at the start";

  private final Traversal.Admin<?, ?> outer;
  private final Bytecode query = new Bytecode();

  /** Reads the query as it was written, since other strategies may have changed its steps. */
  Explanation(Traversal.Admin<?, ?> traversal) {
    List<Bytecode.Instruction> written = traversal.getBytecode().getStepInstructions();
    int call = 0;
    while (call < written.size() && !has(written.get(call), "call", SERVICE)) {
      call++;
    }
    Object option = option(written, call);
    boolean hasOneQuery = call > 0 ? option == null : option instanceof Bytecode;
    if (!traversal.isRoot() || call == written.size() || !hasOneQuery) {
      throw new IllegalArgumentException(USAGE);
    }
    for (Bytecode.Instruction step :
        call > 0 ? written.subList(0, call) : ((Bytecode) option).getStepInstructions()) {
      query.addStep(step.getOperator(), step.getArguments());
    }
    query.addStep("profile");
    this.outer = traversal;
  }

  /** A traversal of these steps, from the source of {@code outer}, that refuses to write. */
  static Traversal.Admin<?, ?> readOnly(Bytecode steps, Traversal.Admin<?, ?> outer) {
    TraversalSource source = outer.getTraversalSource().orElseThrow();
    return JavaTranslator.of(source.withStrategies(ReadOnlyStrategy.instance())).translate(steps);
  }

  List<?> rows() {
    List<Map<String, Object>> rows = new ArrayList<>();
    TraversalMetrics profile = (TraversalMetrics) readOnly(query, outer).next();
    for (Metrics step : profile.getMetrics()) {
      String note = String.valueOf(step.getAnnotation("outrigger"));
      if (step.getName().startsWith(DeclinedNote.NAME)) {
        rows.get(rows.size() - 1).put("reason", reason(note));
        continue;
      }
      Map<String, Object> row = measures("step", step);
      row.put("device", Objects.requireNonNullElse(step.getAnnotation("device"), "host"));
      if (step.getAnnotation("device") != null) {
        String rules = (String) step.getAnnotation("rules");
        row.put("rules", rules.isEmpty() ? List.of() : List.of(rules.split(", ")));
        row.put(
            "operators",
            step.getNested().stream()
                .map(operator -> measures("operator", operator))
                .collect(Collectors.toList()));
      } else if (note.startsWith(Execution.ON_HOST)) {
        row.put("reason", reason(note));
      }
      rows.add(row);
    }
    return rows;
  }

  private static Object option(List<Bytecode.Instruction> written, int call) {
    return call + 1 < written.size()
            && has(written.get(call + 1), "with", "query")
            && written.get(call + 1).getArguments().length == 2
        ? written.get(call + 1).getArguments()[1]
        : null;
  }

  private static boolean has(Bytecode.Instruction step, String operator, String first) {
    return step.getOperator().equals(operator)
        && step.getArguments().length > 0
        && first.equals(step.getArguments()[0]);
  }

  private static String reason(String note) {
    return note.substring(Execution.ON_HOST.length());
  }

  private static Map<String, Object> measures(String kind, Metrics metrics) {
    Map<String, Object> row = new LinkedHashMap<>();
    row.put(kind, metrics.getName());
    if (metrics.getAnnotation("estimatedRows") != null) {
      row.put("estimatedRows", metrics.getAnnotation("estimatedRows"));
    }
    row.put(
        "rows",
        Objects.requireNonNullElse(metrics.getCount(TraversalMetrics.ELEMENT_COUNT_ID), 0L));
    row.put("millis", metrics.getDuration(TimeUnit.NANOSECONDS) / 1e6);
    return row;
  }
}
