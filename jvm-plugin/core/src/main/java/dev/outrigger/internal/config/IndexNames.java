package dev.outrigger.internal.config;

import dev.outrigger.internal.proto.VectorIndex;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/** Parses vector indexes as users write them: {@code text:hnsw:cosine}. */
public final class IndexNames {
  static final String ALLOWED =
      "a list of key, key:type or key:type:metric, such as text:hnsw:cosine";

  private IndexNames() {}

  /**
   * The index of this type and metric, which defaults to the cosine. Empty for the type {@code
   * none}.
   *
   * @throws IllegalArgumentException if either is unknown
   */
  public static Optional<VectorIndex> parse(Object type, Object metric) {
    VectorIndex.Builder index = VectorIndex.newBuilder();
    try {
      index.setMetric(VectorIndex.Metric.valueOf(metric == null ? "COSINE" : upper(metric)));
      return "none".equals(type)
          ? Optional.empty()
          : Optional.of(index.setType(VectorIndex.Type.valueOf(upper(type))).build());
    } catch (IllegalArgumentException unknown) {
      throw new IllegalArgumentException(
          "an index has the 'type' ivfpq, ivfflat, hnsw or none, and the 'metric' cosine, dot or l2");
    }
  }

  /** Parses the value of {@code outrigger.embeddings}; null if it is malformed. */
  static Map<String, Optional<VectorIndex>> parseSetting(String text) {
    Map<String, Optional<VectorIndex>> all = new HashMap<>();
    for (String item : text.replaceAll("^\\[|]$", "").split(",", -1)) {
      String[] parts = item.trim().split(":", -1);
      if (parts[0].isEmpty() || parts.length > 3) {
        return null;
      }
      String type = parts.length > 1 ? parts[1] : "none";
      String metric = parts.length > 2 ? parts[2] : null;
      all.put(parts[0], parse(type, metric));
    }
    return all;
  }

  private static String upper(Object name) {
    return String.valueOf(name).toUpperCase(Locale.ROOT);
  }
}
