package dev.outrigger.harness.real;

import dev.outrigger.Outrigger;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.real.check.Judge;
import dev.outrigger.harness.real.check.TimeLimit;
import dev.outrigger.harness.real.check.Verdict;
import dev.outrigger.harness.real.sets.QuerySet;
import dev.outrigger.harness.real.sets.Screening;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.commons.lang3.StringUtils;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;

/** Runs a set's queries on the plain host and with Outrigger, in turns, and checks the answers. */
final class SideBySide {
  /** A turn lasts this long, unless the set has so many queries that they share the next figure. */
  private static final double TURN_SECONDS = 0.05;

  private static final double SECONDS_FOR_A_TURN_OF_ALL = 5;

  /** How long each query may run in the pass that warms up the JVM for the whole set. */
  private static final double WARM_UP_SECONDS = 0.1;

  /** Outrigger's time limit, as a multiple of the host's. */
  private static final int PATIENCE = 3;

  /** What a further run to check an answer may take, beyond twice the host's own time. */
  private static final double JUDGE_SECONDS = 3;

  private static final int SHOWN_CHARACTERS = 2_000;

  private final QuerySet set;
  private final Options options;
  private final Outrigger outrigger;
  private final GraphTraversalSource accelerated;
  private final GraphTraversalSource plain;
  private final int limitSeconds;
  private final Results results;

  /** {@code accelerated} is a source of {@code outrigger}. */
  SideBySide(QuerySet set, Options options, Outrigger outrigger, GraphTraversalSource accelerated) {
    this.set = set;
    this.options = options;
    this.outrigger = outrigger;
    this.accelerated = accelerated;
    this.plain = accelerated.getGraph().traversal();
    this.limitSeconds = options.limitSeconds.orElse(set.limitSeconds());
    this.results = new Results(set.name());
  }

  Results run(List<Query> unbound) {
    List<Query> queries = new ArrayList<>();
    for (Query template : unbound) {
      Query query = set.bind(template);
      Screening.objection(query.text)
          .ifPresentOrElse(cause -> results.leftOut.put(query, cause), () -> queries.add(query));
    }
    if (options.turns > 0) {
      queries.forEach(this::warmUp);
      System.gc();
    }
    double seconds = Math.min(TURN_SECONDS, SECONDS_FOR_A_TURN_OF_ALL / queries.size());
    queries.forEach(query -> compare(query, seconds));
    return results;
  }

  private void warmUp(Query query) {
    for (GraphTraversalSource g : List.of(plain, accelerated)) {
      try {
        TimeLimit.call(WARM_UP_SECONDS, Gremlin.parse(g, query.text)::toList);
      } catch (RuntimeException failure) {
        // The measured run fails too, and reports it.
        return;
      }
    }
  }

  private void compare(Query query, double seconds) {
    Function<GraphTraversalSource, Traversal.Admin<?, ?>> build = Gremlin.compile(query.text);
    List<Measurement> measurements = new ArrayList<>();
    Judge judge = null;
    for (Reading reading : Reading.values()) {
      Side host = new Side(() -> build.apply(plain), reading, limitSeconds);
      Side engine = new Side(() -> build.apply(accelerated), reading, PATIENCE * limitSeconds);
      try {
        Placement placement = takeTurns(host, engine, seconds);
        if (reading == Reading.WHOLE) {
          checkKnownAnswer(query, host.firstAnswer());
          double patience = JUDGE_SECONDS + 2 * host.millis() / 1000;
          judge = new Judge(query, plain, accelerated, host.firstAnswer(), patience);
        }
        Verdict verdict = check(query, reading, judge, host, engine);
        measurements.add(new Measurement(query, reading, host, engine, placement, verdict));
      } catch (Side.NoAnswer none) {
        if (none.side == host) {
          results.leftOut.put(query, "it " + none.getMessage() + " on the plain host");
        } else {
          String cause = none.getCause() == null ? "" : ": " + none.getCause();
          addWrong(query, reading, host.firstAnswer(), "Outrigger", none.getMessage() + cause);
        }
        return;
      }
    }
    results.measurements.addAll(measurements);
  }

  /** Gives the placement of Outrigger's last turn, since a first run may be placed otherwise. */
  private Placement takeTurns(Side host, Side engine, double seconds) throws Side.NoAnswer {
    host.runOnce();
    Supplier<Placement> watch = Placement.watch(outrigger);
    engine.runOnce();
    for (int turn = 0; options.turns > 0 && turn <= options.turns; turn++) {
      for (Side side : turn % 2 == 0 ? List.of(host, engine) : List.of(engine, host)) {
        if (!side.goesOn()) {
          continue;
        }
        watch = side == engine ? Placement.watch(outrigger) : watch;
        if (turn == 0) {
          side.warmUp(seconds);
        } else {
          side.measure(seconds);
        }
      }
    }
    return watch.get();
  }

  /** Gives the looser verdict of those on Outrigger's first answer and its last. */
  private Verdict check(Query query, Reading reading, Judge judge, Side host, Side engine) {
    List<List<?>> answers = new ArrayList<>(List.of(engine.firstAnswer()));
    if (!engine.latestAnswer().equals(engine.firstAnswer())) {
      answers.add(engine.latestAnswer());
    }
    Verdict loosest = Verdict.IN_ORDER;
    for (List<?> answer : answers) {
      Verdict verdict = reading == Reading.WHOLE ? judge.whole(answer) : judge.first(answer);
      if (verdict == Verdict.WRONG) {
        addWrong(query, reading, host.firstAnswer(), "Outrigger", shown(answer));
        return verdict;
      }
      loosest = verdict.compareTo(loosest) > 0 ? verdict : loosest;
    }
    return loosest;
  }

  private void checkKnownAnswer(Query query, List<?> hostAnswer) {
    Optional<List<?>> known = set.knownAnswer(query);
    if (known.isPresent() && !known.get().equals(hostAnswer)) {
      addWrong(query, Reading.WHOLE, hostAnswer, "expected", shown(known.get()));
    }
  }

  private void addWrong(Query query, Reading reading, List<?> host, String whose, String other) {
    results.wrongAnswers.add(
        String.format(
            "WRONG ANSWER to %s of %s (%s)%n  %s%n  host: %s%n  %s: %s",
            query.name, set.name(), reading.title, query.text, shown(host), whose, other));
  }

  private static String shown(List<?> answer) {
    return answer.size() + " results, " + StringUtils.abbreviate(answer + "", SHOWN_CHARACTERS);
  }
}
