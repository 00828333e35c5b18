package dev.outrigger.harness;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * Whether two answers are the same: in their values, their Java types, and if asked their order.
 */
public final class Answers {
  /** Floating sums depend on the order of addition. */
  private static final double TOLERANCE = 1e-9;

  private Answers() {}

  public static boolean same(List<?> expected, List<?> actual, boolean ordered) {
    if (expected.size() == 1
        && actual.size() == 1
        && expected.get(0) instanceof Double
        && actual.get(0) instanceof Double) {
      return sameToRounding((Double) expected.get(0), (Double) actual.get(0));
    }
    return ordered
        ? new ArrayList<>(expected).equals(actual)
        : counts(expected).equals(counts(actual));
  }

  /** Whether two floating sums differ by no more than the order of addition explains. */
  public static boolean sameToRounding(double host, double engine) {
    return Objects.equals(host, engine)
        || Double.isFinite(host) && Math.abs(host - engine) <= TOLERANCE * Math.abs(host);
  }

  /** As {@link #same}, in no order, for maps that each have an id and may have inexact doubles. */
  public static boolean sameById(List<?> expected, List<?> actual) {
    Map<Object, Map<?, ?>> byId = new HashMap<>();
    actual.forEach(row -> byId.put(((Map<?, ?>) row).get(T.id), (Map<?, ?>) row));
    return expected.size() == actual.size()
        && expected.stream()
            .map(row -> (Map<?, ?>) row)
            .allMatch(
                row -> {
                  Map<?, ?> other = byId.getOrDefault(row.get(T.id), Map.of());
                  return row.keySet().equals(other.keySet())
                      && row.keySet().stream()
                          .allMatch(
                              key -> same(List.of(row.get(key)), List.of(other.get(key)), true));
                });
  }

  /** At most about a line of an answer. */
  public static String brief(List<?> answer) {
    String text =
        (answer.size() == 1 ? answer.get(0) : answer.subList(0, Math.min(answer.size(), 50))) + "";
    String cut = text.length() <= 100 ? text : text.substring(0, 100) + "...";
    return answer.size() == 1 ? cut : cut + " (" + answer.size() + " results)";
  }

  /** The answer as a multiset: how often it holds each result. */
  public static Map<Object, Integer> counts(List<?> answer) {
    Map<Object, Integer> counts = new HashMap<>();
    answer.forEach(result -> counts.merge(result, 1, Integer::sum));
    return counts;
  }
}
