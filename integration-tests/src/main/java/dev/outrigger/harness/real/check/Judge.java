package dev.outrigger.harness.real.check;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;

/**
 * Decides whether an answer to one query is valid, given the host's.
 *
 * <p>An answer that is equal, or is among the {@link Candidates}, is valid. Any looser comparison
 * has to be earned: the host, with its undefined orders {@linkplain Shuffle shuffled}, must itself
 * give an answer that needs it. So a query that leaves no choice on its data is compared exactly,
 * whatever steps it has.
 */
public final class Judge {
  private static final int SHUFFLES = 8;

  private final Function<GraphTraversalSource, Traversal.Admin<?, ?>> query;
  private final boolean isExact;
  private final GraphTraversalSource host;
  private final GraphTraversalSource judged;
  private final List<?> expected;
  private final double seconds;
  private final Rows rows;

  /** Whether chance has a say in such a way that no two runs need have a row in common. */
  private final boolean hasHiddenChance;

  // Each is found when it is first needed.
  private List<List<?>> shuffled;
  private Verdict withoutCuts;

  /**
   * @param judged the source whose answers are in question, on the graph of {@code host}
   * @param expected the host's whole answer
   * @param seconds the limit for each further question to the host
   */
  public Judge(
      Query query,
      GraphTraversalSource host,
      GraphTraversalSource judged,
      List<?> expected,
      double seconds) {
    this.query = Gremlin.compile(query.text);
    this.isExact = query.ordered;
    this.host = host;
    this.judged = judged;
    this.expected = expected;
    this.seconds = seconds;
    this.rows = new Rows(this.query.apply(host));
    this.hasHiddenChance = Cut.hasHiddenChance(rows.traversal);
  }

  public Verdict whole(List<?> answer) {
    return verdict(answer, false);
  }

  /** For what {@code next()} gave: one result, or none. */
  public Verdict first(List<?> answer) {
    return verdict(answer, !rows.areCollected);
  }

  private Verdict verdict(List<?> answer, boolean isPrefix) {
    boolean isOneCollection = answer.size() == 1 && typesOf(answer).equals(typesOf(expected));
    if (rows.areCollected && !expected.isEmpty() && !isOneCollection) {
      return Verdict.WRONG;
    }
    Verdict strict = compare(answer, isPrefix, rows.keys());
    if (strict != Verdict.WRONG || isExact) {
      return strict;
    }
    List<List<?>> others = new ArrayList<>();
    if (!hasHiddenChance) {
      shuffledAnswers().forEach(other -> others.add(isPrefix ? firstOf(other) : other));
      if (allPass(others, isPrefix, rows.keys())) {
        return Verdict.WRONG;
      }
      RowKeys loose = rows.keys().ignoringInnerOrder();
      if (compare(answer, isPrefix, loose) != Verdict.WRONG) {
        return Verdict.INNER_ORDER;
      }
      if (allPass(others, isPrefix, loose)) {
        return Verdict.WRONG;
      }
    }
    others.add(isPrefix ? firstOf(expected) : expected);
    if (!hasShapeOf(others, answer)) {
      return Verdict.WRONG;
    }
    withoutCuts = withoutCuts == null ? compareWithoutCuts() : withoutCuts;
    return withoutCuts;
  }

  private Verdict compare(List<?> answer, boolean isPrefix, RowKeys keys) {
    List<?> actual = keys.ofAll(rows.of(answer));
    if (isExact || rows.areSorted()) {
      if (keys.ofAll(rows.of(isPrefix ? firstOf(expected) : expected)).equals(actual)) {
        return Verdict.IN_ORDER;
      }
    } else if (isPrefix && !actual.isEmpty()) {
      if (expected.stream().anyMatch(row -> Objects.equals(keys.of(row), actual.get(0)))) {
        return Verdict.AS_MULTISETS;
      }
    } else if (Answers.counts(keys.ofAll(rows.of(expected))).equals(Answers.counts(actual))) {
      return Verdict.AS_MULTISETS;
    }
    return !isExact && !hasHiddenChance && isCandidate(answer, isPrefix, keys)
        ? Verdict.VALID_CHOICE
        : Verdict.WRONG;
  }

  private boolean isCandidate(List<?> answer, boolean isPrefix, RowKeys keys) {
    return Candidates.of(new Rows(query.apply(host)), keys)
        .flatMap(all -> attempt(() -> all.allow(rows.of(answer), isPrefix)))
        .orElse(false);
  }

  private boolean allPass(List<List<?>> answers, boolean isPrefix, RowKeys keys) {
    return answers.stream().allMatch(other -> compare(other, isPrefix, keys) != Verdict.WRONG);
  }

  /** As many as the host gives in the time. With none, no looser comparison is earned. */
  private List<List<?>> shuffledAnswers() {
    if (shuffled == null) {
      shuffled = new ArrayList<>();
      attempt(
          () -> {
            for (int seed = 0; seed < SHUFFLES; seed++) {
              shuffled.add(Shuffle.addTo(query.apply(host), seed).toList());
            }
            return shuffled;
          });
    }
    return shuffled;
  }

  /**
   * The types of the rows must be among the host's, and their number too if that never varies. A
   * few runs cannot show that of a query with chance in it: a random walk may seldom meet a dead
   * end.
   */
  private boolean hasShapeOf(List<List<?>> hostAnswers, List<?> answer) {
    Set<Integer> sizes = new HashSet<>();
    List<Object> hostRows = new ArrayList<>();
    for (List<?> other : hostAnswers) {
      sizes.add(rows.of(other).size());
      hostRows.addAll(rows.of(other));
    }
    boolean isSizeFixed = sizes.size() == 1 && !Cut.hasChance(rows.traversal);
    if (isSizeFixed && !sizes.contains(rows.of(answer).size())) {
      return false;
    }
    return hostRows.isEmpty() || typesOf(hostRows).containsAll(typesOf(rows.of(answer)));
  }

  /** What the cuts kept cannot be checked, but all the other steps can. */
  private Verdict compareWithoutCuts() {
    RowKeys keys = new RowKeys(rows.adds(), false).ignoringInnerOrder();
    Function<Traversal.Admin<?, ?>, Optional<Object>> multiset =
        traversal -> run(traversal).map(answer -> Answers.counts(keys.ofAll(answer)));
    Optional<Object> plain = multiset.apply(Cut.removeAll(query.apply(host)));
    if (plain.isEmpty()) {
      return Verdict.SHAPE_ONLY;
    }
    if (plain.equals(multiset.apply(Cut.removeAll(query.apply(judged))))) {
      return Verdict.WITHOUT_CUTS;
    }
    for (int seed = 0; seed < SHUFFLES; seed++) {
      if (!plain.equals(multiset.apply(Shuffle.addTo(Cut.removeAll(query.apply(host)), seed)))) {
        return Verdict.SHAPE_ONLY;
      }
    }
    return Verdict.WRONG;
  }

  private Optional<List<?>> run(Traversal.Admin<?, ?> traversal) {
    return attempt(traversal::toList);
  }

  /** A changed query may reach an element on which it fails. That shows nothing either way. */
  private <T> Optional<T> attempt(Supplier<T> work) {
    try {
      return TimeLimit.call(seconds, work);
    } catch (RuntimeException failure) {
      return Optional.empty();
    }
  }

  private static List<?> firstOf(List<?> answer) {
    return answer.subList(0, Math.min(1, answer.size()));
  }

  private static Set<Class<?>> typesOf(List<?> values) {
    Set<Class<?>> types = new HashSet<>();
    values.forEach(value -> types.add(RowKeys.type(value)));
    return types;
  }
}
