package dev.outrigger.harness.real;

import dev.outrigger.harness.Query;
import dev.outrigger.harness.Timing;
import dev.outrigger.harness.real.Placement.Share;
import dev.outrigger.harness.real.check.Verdict;
import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.ToDoubleFunction;
import java.util.stream.Collectors;

/** Prints results as Markdown tables. */
final class Report {
  /** A longer table of queries shows only its extremes. */
  private static final int MOST_ROWS = 30;

  private static final int EXTREMES = 15;

  private final PrintStream out;

  Report(PrintStream out) {
    this.out = out;
  }

  void print(Results results) {
    printLeftOut(results.leftOut);
    if (!results.measurements.isEmpty()) {
      printQueries(results);
      printTotals(List.of(results));
      printReasons(results.read(Reading.WHOLE));
      printVerdicts(results);
    }
    results.wrongAnswers.forEach(wrong -> line("%s%n", wrong));
  }

  void printTotals(List<Results> sets) {
    line(
        "| Set | Read | Queries | Host ms | Outrigger ms | Ratio of totals | Geometric mean | Least"
            + " | Wholly in the engine | Partly | Not at all | Host's time in the first |");
    line("|---|---|%s", "--:|".repeat(10));
    for (Results results : sets) {
      for (Reading reading : Reading.values()) {
        if (!results.measurements.isEmpty()) {
          printTotal(results.set, reading, results.read(reading));
        }
      }
    }
    line("");
  }

  void line(String format, Object... values) {
    out.println(String.format(Locale.ROOT, format, values));
  }

  private void printTotal(String set, Reading reading, List<Measurement> all) {
    double host = sum(all, one -> one.hostMillis);
    double outrigger = sum(all, one -> one.outriggerMillis);
    double wholly = sum(all, one -> one.placement.share == Share.WHOLLY ? one.hostMillis : 0);
    line(
        "| %s | %s | %d | %s | %s | %.2fx | %.2fx | %.3fx | %d | %d | %d | %.0f%% |",
        set,
        reading.title,
        all.size(),
        Timing.shown(host),
        Timing.shown(outrigger),
        host / outrigger,
        Math.exp(sum(all, one -> Math.log(one.speedUp())) / all.size()),
        all.stream().mapToDouble(Measurement::speedUp).min().orElseThrow(),
        count(all, one -> one.placement.share == Share.WHOLLY),
        count(all, one -> one.placement.share == Share.PARTLY),
        count(all, one -> one.placement.share == Share.NOT),
        100 * wholly / host);
  }

  private void printLeftOut(Map<Query, String> leftOut) {
    Map<String, List<String>> names = new TreeMap<>();
    leftOut.forEach(
        (query, cause) -> names.computeIfAbsent(cause, all -> new ArrayList<>()).add(query.name));
    names.forEach(
        (cause, own) ->
            line(
                "Left out, as %s: %d%s",
                cause,
                own.size(),
                own.size() > EXTREMES ? "" : " (" + String.join(", ", own) + ")"));
    if (!names.isEmpty()) {
      line("");
    }
  }

  private void printQueries(Results results) {
    List<Measurement> whole = results.read(Reading.WHOLE);
    if (whole.size() <= MOST_ROWS) {
      printRows("Query", whole, results);
      return;
    }
    printRows("Heaviest", greatest(whole, one -> one.hostMillis), results);
    for (Reading reading : Reading.values()) {
      List<Measurement> slowest = greatest(results.read(reading), one -> -one.speedUp());
      printRows("Worst ratio, " + reading.title, slowest, results);
    }
  }

  private void printRows(String title, List<Measurement> shown, Results results) {
    Map<Query, Measurement> whole = byQuery(results.read(Reading.WHOLE));
    Map<Query, Measurement> next = byQuery(results.read(Reading.NEXT));
    line(
        "| %s | Rows | Host ms | Outrigger ms | Ratio | next(): host ms | Outrigger ms | Ratio"
            + " | In the engine |",
        title);
    line("|---|%s---|", "--:|".repeat(7));
    for (Measurement one : shown) {
      Measurement all = whole.get(one.query);
      line(
          "| %s | %,d | %s | %s | %s |",
          one.query.name,
          all.rows,
          times(all),
          times(next.get(one.query)),
          one.placement.share.name().toLowerCase(Locale.ROOT));
    }
    line("");
  }

  /** A query with several reasons gives each an equal part of its times. */
  private void printReasons(List<Measurement> all) {
    Map<String, List<Measurement>> byReason = new HashMap<>();
    for (Measurement one : all) {
      List<String> reasons = one.placement.reasons;
      for (String reason : reasons.isEmpty() ? List.of("(wholly in the engine)") : reasons) {
        byReason.computeIfAbsent(reason, unused -> new ArrayList<>()).add(one);
      }
    }
    Map<String, Double> host = new HashMap<>();
    byReason.forEach((reason, own) -> host.put(reason, sum(own, one -> part(one, one.hostMillis))));
    double total = sum(all, one -> one.hostMillis);
    line(
        "| Reason for staying on the host, read whole | Queries | Host ms | Share | Outrigger ms |");
    line("|---|--:|--:|--:|--:|");
    List<String> reasons = new ArrayList<>(host.keySet());
    reasons.sort(Comparator.comparing(host::get).reversed());
    for (String reason : reasons.subList(0, Math.min(reasons.size(), MOST_ROWS))) {
      line(
          "| %s | %d | %s | %.1f%% | %s |",
          reason,
          byReason.get(reason).size(),
          Timing.shown(host.get(reason)),
          100 * host.get(reason) / total,
          Timing.shown(sum(byReason.get(reason), one -> part(one, one.outriggerMillis))));
    }
    if (reasons.size() > MOST_ROWS) {
      line("| and %d lesser reasons | | | | |", reasons.size() - MOST_ROWS);
    }
    line("");
  }

  private void printVerdicts(Results results) {
    line("| Answers | Whole | next() |%n|---|--:|--:|");
    for (Verdict verdict : Verdict.values()) {
      long whole = count(results.read(Reading.WHOLE), one -> one.verdict == verdict);
      long next = count(results.read(Reading.NEXT), one -> one.verdict == verdict);
      if (whole + next > 0) {
        line("| %s | %d | %d |", verdict.description, whole, next);
      }
    }
    line("");
  }

  private static double part(Measurement one, double millis) {
    return millis / Math.max(1, one.placement.reasons.size());
  }

  private static String times(Measurement one) {
    return String.format(
        Locale.ROOT,
        "%s | %s | %,.2fx",
        Timing.shown(one.hostMillis),
        Timing.shown(one.outriggerMillis),
        one.speedUp());
  }

  private static List<Measurement> greatest(
      List<Measurement> all, ToDoubleFunction<Measurement> figure) {
    return all.stream()
        .sorted(Comparator.comparingDouble(figure).reversed())
        .limit(EXTREMES)
        .collect(Collectors.toList());
  }

  private static Map<Query, Measurement> byQuery(List<Measurement> all) {
    return all.stream().collect(Collectors.toMap(one -> one.query, Function.identity()));
  }

  private static double sum(List<Measurement> all, ToDoubleFunction<Measurement> figure) {
    return all.stream().mapToDouble(figure).sum();
  }

  private static long count(List<Measurement> all, Predicate<Measurement> test) {
    return all.stream().filter(test).count();
  }
}
