package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SubgraphStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;

/** {@code call('outrigger.rpq')}, held against the algebra of relations. */
class RegularPathsTest extends OnBothDeployments {
  private static final List<String> LABELS = List.of("a", "b", "part of");

  private Graph graph;
  private Random random;

  /** An expression, and the pairs that it matches. */
  private static final class Relation {
    final String text;
    final Set<List<Vertex>> pairs;

    Relation(String text, Stream<List<Vertex>> pairs) {
      this.text = text;
      this.pairs = pairs.collect(Collectors.toSet());
    }
  }

  @Test
  void pairsAndCountsEqualTheDefinition() {
    for (int seed = 0; seed < 6; seed++) {
      random = new Random(seed);
      List<Vertex> vertices = fill(seed == 0 ? 150 : 12);
      try (Outrigger outrigger = deployment.attach(graph)) {
        for (int count = 0; count < 30; count++) {
          Relation relation = relation(seed == 0 ? 2 : 3);
          Map<String, Object> options = new HashMap<>(Map.of("path", relation.text));
          Set<List<Vertex>> expected = new HashSet<>(relation.pairs);
          for (int end : new int[] {0, 1}) {
            if (random.nextInt(3) == 0) {
              List<Vertex> bound = vertices.subList(3 * end, 3 * end + 1 + random.nextInt(3));
              options.put(
                  end == 0 ? "source" : "target", bound.size() == 1 ? bound.get(0).id() : bound);
              expected.removeIf(pair -> !bound.contains(pair.get(end)));
            }
          }
          GraphTraversalSource g = outrigger.traversal();
          List<Object> maps =
              expected.stream()
                  .map(pair -> Map.of("source", pair.get(0), "target", pair.get(1)))
                  .collect(Collectors.toList());
          assertTrue(
              Answers.same(maps, g.call("outrigger.rpq", options).toList(), false),
              options.toString());
          assertEquals(
              List.of((long) expected.size()),
              g.call("outrigger.rpq", options).with("count", true).toList());
        }
      }
    }
  }

  @Test
  void laterStepsFuseAndEveryModeSeesTheLatestWrite() {
    random = new Random(0);
    List<Vertex> vertices = fill(12);
    try (Outrigger outrigger = deployment.ready(graph)) {
      for (String mode : List.of("auto", "off", "advise", "require")) {
        Vertex added = graph.addVertex("name", mode);
        vertices.get(0).addEdge(mode, added);
        String query =
            "g.call('outrigger.rpq').with('path','"
                + mode
                + "+').with('source',__.V(0L)).select('target').values('name')";
        Traversal<?, ?> traversal =
            Gremlin.parse(outrigger.traversal().with("outrigger.mode", mode), query);
        assertEquals(List.of(mode), traversal.toList());
        assertTrue(!mode.equals("require") || traversal.asAdmin().getSteps().size() == 1);
      }
    }
  }

  @Test
  void mistakesAreNamed() {
    random = new Random(0);
    fill(12);
    try (Outrigger outrigger = deployment.ready(graph)) {
      GraphTraversalSource g = outrigger.traversal();
      Map.of(
              "", "'path' of outrigger.rpq is missing",
              ".with('path','a/(b')", "'path' of outrigger.rpq",
              ".with('path',1)", "must be a string",
              ".with('path','a').with('source',999)", "names no vertex: 999",
              ".with('path','a').with('from',1)", "allowed: path, source, target, count")
          .forEach(
              (options, cause) ->
                  assertContains(
                      cause,
                      assertThrows(
                          OutriggerException.class,
                          () -> Gremlin.parse(g, "g.call('outrigger.rpq')" + options).toList())));
      assertContains(
          "must start",
          assertThrows(IllegalArgumentException.class, () -> g.V().call("outrigger.rpq").next()));
      GraphTraversalSource part =
          g.withStrategies(SubgraphStrategy.build().edges(__.hasLabel("a")).create());
      assertContains(
          "hides",
          assertThrows(
              IllegalArgumentException.class,
              () -> part.call("outrigger.rpq").with("path", "b").next()));
    }
  }

  private List<Vertex> fill(int size) {
    graph = TinkerGraph.open();
    List<Vertex> vertices =
        Stream.generate(graph::addVertex).limit(size).collect(Collectors.toList());
    for (int edge = 0; edge < 2 * size; edge++) {
      vertices
          .get(random.nextInt(size))
          .addEdge(LABELS.get(random.nextInt(LABELS.size())), vertices.get(random.nextInt(size)));
    }
    return vertices;
  }

  private Relation relation(int depth) {
    if (depth == 0 || random.nextInt(5) == 0) {
      String label = random.nextInt(10) == 0 ? "absent" : LABELS.get(random.nextInt(LABELS.size()));
      return new Relation(
          label.contains(" ") ? "`" + label + "`" : label,
          graph
              .traversal()
              .E()
              .hasLabel(label)
              .toStream()
              .map(edge -> List.of(edge.outVertex(), edge.inVertex())));
    }
    Relation first = relation(depth - 1);
    Relation second = relation(depth - 1);
    String inner = "(" + first.text + ")";
    Stream<List<Vertex>> same =
        graph.traversal().V().toStream().map(vertex -> List.of(vertex, vertex));
    switch (random.nextInt(6)) {
      case 0:
        return new Relation(inner + "/(" + second.text + ")", compose(first.pairs, second.pairs));
      case 1:
        return new Relation(
            first.text + " | " + second.text,
            Stream.concat(first.pairs.stream(), second.pairs.stream()));
      case 2:
        return new Relation(
            "^" + inner, first.pairs.stream().map(pair -> List.of(pair.get(1), pair.get(0))));
      case 3:
        return new Relation(inner + "?", Stream.concat(same, first.pairs.stream()));
      case 4:
        return new Relation(inner + "+", closure(first.pairs));
      default:
        return new Relation(inner + "*", Stream.concat(same, closure(first.pairs)));
    }
  }

  private static Stream<List<Vertex>> compose(Set<List<Vertex>> first, Set<List<Vertex>> second) {
    Map<Vertex, List<List<Vertex>>> byStart =
        second.stream().collect(Collectors.groupingBy(pair -> pair.get(0)));
    return first.stream()
        .flatMap(
            pair ->
                byStart.getOrDefault(pair.get(1), List.of()).stream()
                    .map(next -> List.of(pair.get(0), next.get(1))));
  }

  private static Stream<List<Vertex>> closure(Set<List<Vertex>> step) {
    Set<List<Vertex>> all = new HashSet<>(step);
    for (boolean grew = true; grew; ) {
      grew = all.addAll(compose(all, step).collect(Collectors.toSet()));
    }
    return all.stream();
  }
}
