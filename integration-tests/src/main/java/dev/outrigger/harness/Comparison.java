package dev.outrigger.harness;

import static dev.outrigger.harness.Bench.print;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;

/**
 * One workload on every system. A peer whose answer differs from TinkerGraph's is left out, and
 * marked.
 */
final class Comparison {
  static final String HOST = "TinkerGraph";
  static final String LOCAL = "Outrigger in process";
  static final String REMOTE = "Outrigger as a sidecar";

  private static final double SECONDS = 0.4;

  private final List<Query> queries;
  private final Map<Query, List<?>> answers = new HashMap<>();

  /** By system and query: milliseconds, or why there are none. */
  private final Map<String, Map<Query, Object>> cells = new LinkedHashMap<>();

  Comparison(Graph graph, List<Query> queries) {
    this.queries = queries;
    for (Query query : queries) {
      Timing<Timing.Ran> timing =
          Timing.brief(SECONDS, Gremlin.parse(graph.traversal(), query.text));
      answers.put(query, timing.result.answer);
      put(HOST, query, timing.millis);
    }
  }

  /** Fails if an answer differs from that of the graph that {@code outrigger} is attached to. */
  void addOutrigger(String system, Outrigger outrigger) {
    // Until the collector and the JIT compiler have settled, they take one of the cores.
    System.gc();
    for (int round = 0; round < 2; round++) {
      for (Query query : queries) {
        Timing<Timing.Ran> timing =
            Timing.of(SECONDS / 4, Gremlin.parse(outrigger.traversal(), query.text));
        if (!Answers.same(answers.get(query), timing.result.answer, query.ordered)) {
          throw new AssertionError(query.name + " differs from the host's answer");
        }
        put(system, query, timing.millis);
      }
    }
  }

  /**
   * For a copy of the graph in another host, whose elements have {@code ids} of the first. Says
   * whether any query was dispatched.
   */
  boolean addHost(String system, GraphTraversalSource g, Map<Object, Object> ids) {
    boolean hasDispatched = false;
    for (Query query : queries) {
      Timing<Timing.Ran> timing = Timing.brief(SECONDS, Gremlin.parse(g, query.text));
      hasDispatched |= Inspector.dispatched(timing.result.traversal) > 0;
      put(
          system,
          query,
          Peers.agrees(answers.get(query), timing.result.answer, ids)
              ? (Object) timing.millis
              : "differs");
    }
    return hasDispatched;
  }

  void addPeer(String system, Map<String, JsonNode> results) {
    for (Query query : queries) {
      JsonNode result = results.get(query.name);
      if (result != null && result.has("failure")) {
        put(
            system,
            query,
            result.get("failure").asText().contains("Interrupted") ? "over 10 s" : "fails");
      } else if (result != null) {
        put(
            system,
            query,
            Peers.agrees(answers.get(query), result.get("rows"))
                ? (Object) result.get("millis").asDouble()
                : "differs");
      }
    }
  }

  /** Over TinkerGraph, in geometric mean, for each system that has most of the queries. */
  Map<String, Double> speedUps() {
    Map<String, Double> all = new LinkedHashMap<>();
    cells.keySet().stream()
        .filter(system -> 2 * cells.get(system).size() > queries.size())
        .forEach(system -> all.put(system, Math.exp(logRatios(HOST, system).getAverage())));
    return all;
  }

  void report() {
    print(
        "| Query | %s | Speed-up |%n|---|%s",
        String.join(" | ", cells.keySet()), "--:|".repeat(cells.size() + 1));
    for (Query query : queries) {
      Stream<String> row =
          cells.values().stream().map(own -> own.getOrDefault(query, "")).map(Comparison::shown);
      print(
          "| %s | %s | %,.0fx |",
          query.name,
          row.collect(Collectors.joining(" | ")),
          (Double) cells.get(HOST).get(query) / (Double) cells.get(LOCAL).get(query));
    }
    print("%n| In process, against | Queries | Geometric mean | Least |%n|---|--:|--:|--:|");
    for (String system : cells.keySet()) {
      DoubleSummaryStatistics logs = logRatios(system, LOCAL);
      if (!system.startsWith("Outrigger")) {
        print(
            "| %s | %d | %,.1fx | %,.1fx |",
            system, logs.getCount(), Math.exp(logs.getAverage()), Math.exp(logs.getMin()));
      }
    }
    print("");
  }

  private DoubleSummaryStatistics logRatios(String slow, String fast) {
    return queries.stream()
        .filter(
            query ->
                cells.get(slow).get(query) instanceof Double
                    && cells.get(fast).get(query) instanceof Double)
        .mapToDouble(
            query ->
                Math.log((Double) cells.get(slow).get(query) / (Double) cells.get(fast).get(query)))
        .summaryStatistics();
  }

  private void put(String system, Query query, Object cell) {
    cells.computeIfAbsent(system, unused -> new HashMap<>()).put(query, cell);
  }

  private static String shown(Object cell) {
    return cell instanceof Double ? Timing.shown((Double) cell) : cell.toString();
  }
}
