package dev.outrigger.harness.real.check;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.Barrier;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.SampleGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.LambdaSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.EmptyStep;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.LazyBarrierStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.RepeatUnrollStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalUtil;

/**
 * Every answer that a query's last sort and last cut allow, found by the host.
 *
 * <p>The query runs without that cut, and its rows are put in groups that tie in the sort; with no
 * sort there is one group. A valid answer goes through the groups in order, and takes from each as
 * many rows as the cut leaves of it. The host is read only until an answer is shown to be valid,
 * since a search without its cut may have no end.
 */
final class Candidates {
  private final Traversal.Admin<?, ?> traversal;
  private final RowKeys keys;
  private final Cut cut;
  private final List<TieGroup> groups = new ArrayList<>();

  /** The sort keys of the latest traverser to leave the sort, and whether they are new. */
  private List<Object> sortKeys;

  private boolean startsGroup = true;

  /** The bulk of the latest traverser to reach the cut, and how many rows it has led to. */
  private long bulk;

  private long rowsOfLatest;

  /** How many traversers came before it. */
  private long total;

  /** Nothing if the rows are sorted in a way that this cannot follow. Uses up {@code rows}. */
  static Optional<Candidates> of(Rows rows, RowKeys keys) {
    Step<?, ?> cut = null;
    Step<?, ?> step = rows.traversal.getEndStep();
    for (; keepsOrder(step); step = step.getPreviousStep()) {
      cut = cut == null && Cut.is(step) ? step : cut;
    }
    if (!rows.areSorted()) {
      cut = cut == null && step instanceof SampleGlobalStep ? step : cut;
      return Optional.of(new Candidates(rows.traversal, keys, null, cut));
    }
    return step instanceof OrderGlobalStep
        ? Optional.of(new Candidates(rows.traversal, keys, (OrderGlobalStep<?, ?>) step, cut))
        : Optional.empty();
  }

  @SuppressWarnings("unchecked") // TinkerPop takes an array of generic classes.
  private Candidates(
      Traversal.Admin<?, ?> traversal, RowKeys keys, OrderGlobalStep<?, ?> sort, Step<?, ?> cut) {
    this.traversal = traversal;
    this.keys = keys;
    this.cut = cut == null ? Cut.NONE : Cut.of(cut);
    Step<?, ?> counter = new LambdaSideEffectStep<>(traversal, this::reachesCut);
    if (cut == null) {
      traversal.addStep(counter);
    } else {
      Steps.replace(cut, counter);
    }
    if (sort != null) {
      Steps.addAfter(
          sort,
          new LambdaSideEffectStep<>(
              traversal, traverser -> leavesSort(sort, traverser.asAdmin())));
    }
    // These add barriers, after which a row would no longer belong to the latest traverser.
    traversal.setStrategies(
        traversal
            .getStrategies()
            .clone()
            .removeStrategies(LazyBarrierStrategy.class, RepeatUnrollStrategy.class));
  }

  /** Whether the rows are a valid answer or, if {@code isPrefix}, the beginning of one. */
  boolean allow(List<?> rows, boolean isPrefix) {
    List<Object> answer = keys.ofAll(rows);
    long nextCheck = 0;
    while (traversal.hasNext()) {
      if (total >= nextCheck && cut.isFullAt(total)) {
        if (fits(answer, isPrefix)) {
          return true;
        }
        nextCheck = 2 * total + 1;
      }
      Traverser<?> row = traversal.nextTraverser();
      groups.get(groups.size() - 1).rows.merge(keys.of(row.get()), row.bulk(), Long::sum);
      rowsOfLatest += row.bulk();
    }
    finishLatest();
    return fits(answer, isPrefix);
  }

  private boolean fits(List<Object> answer, boolean isPrefix) {
    int at = 0;
    long offset = 0;
    for (TieGroup group : groups) {
      long kept = cut.kept(offset, group.traversers, total);
      long most = rowsOf(kept, group.traversersByRows.descendingMap());
      long least = cut.mayDropAny ? 0 : rowsOf(kept, group.traversersByRows);
      int taken = group.take(answer.subList(at, answer.size()), most);
      at += taken;
      offset += group.traversers;
      if (isPrefix && at > 0 && at == answer.size()) {
        return true;
      }
      if (taken < least) {
        return false;
      }
    }
    return at == answer.size();
  }

  /** How many rows the first {@code count} traversers lead to. */
  private static long rowsOf(long count, Map<Long, Long> traversersByRows) {
    long rows = 0;
    for (Map.Entry<Long, Long> alike : traversersByRows.entrySet()) {
      long taken = Math.min(count, alike.getValue());
      rows += taken * alike.getKey();
      count -= taken;
    }
    return rows;
  }

  @SuppressWarnings({"unchecked", "rawtypes"}) // TinkerPop bounds the keys by a raw Comparable.
  private <S> void leavesSort(OrderGlobalStep<?, ?> sort, Traverser.Admin<S> traverser) {
    List<Object> before = sortKeys;
    sortKeys = new ArrayList<>();
    for (var by : sort.getComparators()) {
      Traversal.Admin<S, Object> reader = (Traversal.Admin) by.getValue0();
      Comparator comparator = by.getValue1();
      Object key = TraversalUtil.apply(traverser, reader);
      startsGroup |= before != null && comparator.compare(before.get(sortKeys.size()), key) != 0;
      sortKeys.add(key);
    }
  }

  private void reachesCut(Traverser<Object> traverser) {
    finishLatest();
    if (startsGroup) {
      groups.add(new TieGroup());
      startsGroup = false;
    }
    bulk = traverser.bulk();
  }

  private void finishLatest() {
    if (bulk > 0) {
      TieGroup group = groups.get(groups.size() - 1);
      group.traversersByRows.merge(rowsOfLatest / bulk, bulk, Long::sum);
      group.traversers += bulk;
      total += bulk;
    }
    bulk = 0;
    rowsOfLatest = 0;
  }

  /** The cuts and {@code dedup()} are barriers only on a GraphComputer. */
  private static boolean keepsOrder(Step<?, ?> step) {
    boolean streams = !(step instanceof Barrier) || Cut.is(step) || step instanceof DedupGlobalStep;
    return streams && !(step instanceof SampleGlobalStep) && !(step instanceof EmptyStep);
  }

  /** Traversers that tie in the sort, and the rows that the steps after the cut make of them. */
  private static final class TieGroup {
    final Map<Object, Long> rows = new HashMap<>();

    /** For each number of rows, how many traversers lead to that many. */
    final NavigableMap<Long, Long> traversersByRows = new TreeMap<>();

    long traversers;

    /** How many of the answer's first rows it can supply, up to {@code most}. */
    int take(List<Object> answer, long most) {
      Map<Object, Long> used = new HashMap<>();
      int taken = 0;
      for (Object row : answer) {
        if (taken == most || used.merge(row, 1L, Long::sum) > rows.getOrDefault(row, 0L)) {
          break;
        }
        taken++;
      }
      return taken;
    }
  }
}
