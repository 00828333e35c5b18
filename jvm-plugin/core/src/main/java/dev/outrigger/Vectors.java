package dev.outrigger;

import dev.outrigger.internal.engine.Columns;
import java.util.AbstractMap;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;

/**
 * Short names for the services on vectors. They make plain {@code call()} steps, so they serve a
 * remote traversal too.
 *
 * <pre>
 * g.call(LIKE, to(question).top(3)).out().call(LIKE, to(question).top(5)).values("text");
 * g.V().hasLabel("film").order().by(similarity(to(question)), desc);
 * </pre>
 */
public final class Vectors {
  /** Keeps the elements most like some vectors, best first. */
  public static final String LIKE = "outrigger.like";

  /** Moves to each element's score. */
  public static final String SIMILARITY = "outrigger.similarity";

  /** Moves to each element's vector. */
  public static final String ENCODE = "outrigger.encode";

  /** Gives each element a vector. */
  public static final String EMBEDDING = "outrigger.embedding";

  private Vectors() {}

  /** With several vectors, an element's score is that of its best match. */
  public static Options to(float[]... vectors) {
    List<List<Float>> lists =
        Arrays.stream(vectors).map(Columns::list).collect(Collectors.toList());
    return new Options(Map.of("vector", lists.size() == 1 ? lists.get(0) : lists));
  }

  /** For {@code by()}, {@code map()} and {@code where()}. */
  public static <S> GraphTraversal<S, Double> similarity(Options options) {
    return __.<S>start().call(SIMILARITY, options);
  }

  /** Likewise. */
  public static <S> GraphTraversal<S, List<Float>> encode(String key) {
    return __.<S>start().call(ENCODE, Map.of("key", key));
  }

  /** The options of a call. Each method gives a changed copy. */
  public static final class Options extends AbstractMap<String, Object> {
    private final Map<String, Object> values;

    private Options(Map<String, Object> values) {
      this.values = Map.copyOf(values);
    }

    /** The property that holds the vectors; by default {@code embedding}. */
    public Options key(String key) {
      return with("key", key);
    }

    /** {@code cosine}, which is the default, {@code dot} or {@code l2}. */
    public Options metric(String metric) {
      return with("metric", metric);
    }

    /** The most elements to keep. */
    public Options top(int count) {
      return with("top", count);
    }

    /** The least score to keep. */
    public Options threshold(double score) {
      return with("threshold", score);
    }

    /** How far an index looks; by default 1. */
    public Options effort(double effort) {
      return with("effort", effort);
    }

    /** Uses no index. */
    public Options exact() {
      return with("exact", true);
    }

    @Override
    public Set<Entry<String, Object>> entrySet() {
      return values.entrySet();
    }

    private Options with(String option, Object value) {
      Map<String, Object> more = new HashMap<>(values);
      more.put(option, value);
      return new Options(more);
    }
  }
}
