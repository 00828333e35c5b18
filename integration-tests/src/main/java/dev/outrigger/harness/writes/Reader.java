package dev.outrigger.harness.writes;

import dev.outrigger.Inspector;
import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;

/** Runs the queries of social.tsv on one source, each in a transaction of its own. */
final class Reader {
  static final List<Query> QUERIES = Query.workload("social");

  private final Subject subject;
  private final List<Traversal.Admin<?, ?>> parsed = new ArrayList<>();

  /** One run of a query. */
  static final class Result {
    final double millis;
    final boolean wasDispatched;

    /** Null if the host's own steps tripped over a write. */
    final List<?> answer;

    private Result(double millis, boolean wasDispatched, List<?> answer) {
      this.millis = millis;
      this.wasDispatched = wasDispatched;
      this.answer = answer;
    }

    void checkAgainst(Result expected, int query) {
      if (!Answers.same(expected.answer, answer, QUERIES.get(query).ordered)) {
        throw new AssertionError(QUERIES.get(query).name + " gave a wrong answer");
      }
    }
  }

  Reader(Subject subject, GraphTraversalSource g) {
    this.subject = subject;
    QUERIES.forEach(query -> parsed.add(Gremlin.parse(g, query.text)));
  }

  /** Times copying the traversal, applying its strategies, and collecting its results. */
  Result run(int query) {
    long started = System.nanoTime();
    Traversal.Admin<?, ?> traversal = parsed.get(query).clone();
    List<?> answer = null;
    try {
      answer = traversal.toList();
    } catch (RuntimeException failure) {
      if (Inspector.dispatched(traversal) > 0) {
        throw failure;
      }
    }
    double millis = (System.nanoTime() - started) / 1e6;
    subject.endTransaction();
    return new Result(millis, Inspector.dispatched(traversal) > 0, answer);
  }

  /** Runs every query so many times, in turn. Gives the times of each. */
  List<Samples> time(int rounds) {
    List<Samples> times = perQuery();
    for (int round = 0; round < rounds; round++) {
      for (int query = 0; query < QUERIES.size(); query++) {
        times.get(query).add(run(query).millis);
      }
    }
    return times;
  }

  /** Throws unless both give the same answers, and the engine gives those of this one. */
  void checkAgainst(Reader expected) {
    for (int query = 0; query < QUERIES.size(); query++) {
      Result result = run(query);
      result.checkAgainst(expected.run(query), query);
      if (!result.wasDispatched) {
        throw new AssertionError(QUERIES.get(query).name + " was not dispatched");
      }
    }
  }

  static List<Samples> perQuery() {
    return QUERIES.stream().map(query -> new Samples()).collect(Collectors.toList());
  }

  /** For each query, its median in {@code times} over that in {@code baseline}. */
  static Samples ratios(List<Samples> times, List<Samples> baseline) {
    Samples ratios = new Samples();
    for (int query = 0; query < QUERIES.size(); query++) {
      ratios.add(times.get(query).median() / baseline.get(query).median());
    }
    return ratios;
  }

  /** The geometric mean of the queries' medians. */
  static double typical(List<Samples> times) {
    Samples medians = new Samples();
    times.forEach(own -> medians.add(own.median()));
    return medians.geometricMean();
  }
}
