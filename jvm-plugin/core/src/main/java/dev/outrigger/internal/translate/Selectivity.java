package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Histogram;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Collection;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.structure.T;

/** The share of the elements that a filter passes, by the histograms that came with a snapshot. */
final class Selectivity {
  /** A longer list is judged by its length alone. */
  private static final int MAX_TESTED_VALUES = 8;

  private Selectivity() {}

  /** Runs {@code predicate} on a few of the column's values, so it must be one of TinkerPop's. */
  static double of(Snapshot snapshot, Element kind, String key, P<?> predicate) {
    int named = namedValues(predicate);
    if (T.id.getAccessor().equals(key) && named > 0) {
      return Math.min(1, named / (double) Math.max(1, snapshot.elements(kind).size()));
    }
    Histogram histogram = histogram(snapshot, kind, key);
    if (histogram == null || histogram.getQuantilesCount() == 0) {
      return Estimate.UNKNOWN_SHARE;
    }
    List<Boxed> quantiles = histogram.getQuantilesList();
    double passed = named > MAX_TESTED_VALUES ? 0 : passed(quantiles, predicate);
    // One quantile that passes may be a rare value. Several make a frequent one.
    double share =
        named > 0
            ? Math.max(
                (passed - named) / quantiles.size(), named / Math.max(1, histogram.getDistinct()))
            : Math.max(passed, 0.5) / quantiles.size();
    return Math.min(1, share) * histogram.getPresent();
  }

  /** The share that has a property. */
  static double ofKey(Snapshot snapshot, Element kind, String key) {
    Histogram histogram = histogram(snapshot, kind, key);
    return histogram == null ? Estimate.UNKNOWN_SHARE : histogram.getPresent();
  }

  private static Histogram histogram(Snapshot snapshot, Element kind, String key) {
    return kind == Element.ELEMENT_VERTEX
        ? snapshot.published.getVertexHistogramsOrDefault(key, null)
        : snapshot.published.getEdgeHistogramsOrDefault(key, null);
  }

  /** How many values an eq() or a within() names; 0 for any other predicate. */
  private static int namedValues(P<?> predicate) {
    if (predicate.getBiPredicate() == Contains.within
        && predicate.getValue() instanceof Collection) {
      return ((Collection<?>) predicate.getValue()).size();
    }
    return predicate.getBiPredicate() == Compare.eq ? 1 : 0;
  }

  @SuppressWarnings("unchecked") // TinkerPop's predicates take objects of any type.
  private static int passed(List<Boxed> quantiles, P<?> predicate) {
    int passed = 0;
    try {
      for (Boxed quantile : quantiles) {
        passed += ((P<Object>) predicate).test(Literals.scalar(quantile)) ? 1 : 0;
      }
    } catch (RuntimeException incomparable) {
      // The host drops such elements too.
      return 0;
    }
    return passed;
  }
}
