package dev.outrigger.harness.writes;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Some measurements of one thing. */
final class Samples {
  private final List<Double> values = new ArrayList<>();

  void add(double value) {
    values.add(value);
  }

  /** NaN if there is none. */
  double quantile(double share) {
    Collections.sort(values);
    return values.isEmpty() ? Double.NaN : values.get((int) (share * (values.size() - 1) + 0.5));
  }

  double median() {
    return quantile(0.5);
  }

  double geometricMean() {
    return Math.exp(values.stream().mapToDouble(Math::log).average().orElse(Double.NaN));
  }
}
