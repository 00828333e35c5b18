package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.IntFunction;
import org.apache.tinkerpop.gremlin.process.computer.Computer;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;

/** TinkerPop's four steps under withComputer(), held against TinkerGraphComputer. */
class VertexProgramsTest extends OnBothDeployments {
  private static final List<String> STARTS =
      List.of("V()", "V(1,2,10)", "V().has('age',gt(2))", "V().hasLabel('none')");
  private static final List<String> EDGES =
      List.of("outE()", "bothE()", "inE('a')", "bothE('a','b').has('n',gt(0))");

  private final Random random = new Random(0);

  @Test
  void eachProgramGivesTheComputersValues() {
    for (int round = 0; round < 16; round++) {
      try (Outrigger outrigger = deployment.ready(graph(round % 2 == 0), "mode=require")) {
        String start = "g." + STARTS.get(round / 4);
        String edges = pick(EDGES);
        String times = pick(List.of("0", "1", "3", "40"));
        for (String program :
            List.of(
                "pageRank()",
                "pageRank(0.6d)" + with("pageRank", "edges", edges, "times", times),
                "peerPressure()",
                "peerPressure()" + with("peerPressure", "edges", edges, "times", times),
                "connectedComponent()"
                    + with(
                        "connectedComponent",
                        "edges",
                        pick(List.of("bothE()", "bothE('a')", EDGES.get(3)))))) {
          String named =
              program + with(program.substring(0, program.indexOf('(')), "propertyName", "'key'");
          assertDispatched(outrigger, start + "." + named + ".elementMap('key','age')");
        }
        assertDispatched(outrigger, start + ".shortestPath()");
        assertDispatched(
            outrigger,
            start
                + ".shortestPath()"
                + with("shortestPath", "edges", edges, "includeEdges", "true", "maxDistance", "2"));
        assertDispatched(
            outrigger,
            start
                + ".shortestPath()"
                + with(
                    "shortestPath",
                    "edges",
                    "Direction.IN",
                    "distance",
                    "'n'",
                    "target",
                    "has('age',lt(4))"));
        assertDispatched(
            outrigger,
            start
                + ".shortestPath()"
                + with("shortestPath", "distance", "'half'", "maxDistance", "1.5d"));
      }
    }
  }

  /** Two of the programs break ties by the text of the ids. */
  @Test
  void idsAndWeightsOfEveryTypeGiveTheComputersValues() {
    for (IntFunction<Object> ids : AwkwardValues.IDS) {
      Graph graph =
          AwkwardValues.addTo(AwkwardGraph.fill(TinkerGraph.open(), random, 14, 12, ids), random);
      try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
        for (String program : List.of("connectedComponent", "peerPressure")) {
          String gremlin =
              "g.V()."
                  + program
                  + "()"
                  + with(program, "propertyName", "'key'")
                  + ".elementMap('key','tags')";
          Checks.assertSameAnswer(
              outrigger.traversal(), g -> Gremlin.parse(g.withComputer(), gremlin), false);
        }
        for (String weight : List.of("'sparse'", "'price'")) {
          String gremlin =
              "g.V().has('n').shortestPath()"
                  + with(
                      "shortestPath", "distance", weight, "edges", "outE('b').has('price',gt(0))");
          Checks.assertSameAnswer(
              outrigger.traversal(), g -> Gremlin.parse(g.withComputer(), gremlin), false);
        }
      }
    }
  }

  @Test
  void laterStepsSeeTheValuesUnderTheHostsKeys() {
    String key = "'gremlin.connectedComponentVertexProgram.component'";
    try (Outrigger outrigger = deployment.ready(graph(true), "mode=require")) {
      for (String later :
          List.of(
              "",
              ".count()",
              ".values(K)",
              ".has(K,'0').id()",
              ".valueMap(K,'age')",
              ".group().by(K)",
              ".groupCount().by(K).unfold()",
              ".group().by(K).by(values('age').sum())",
              ".dedup().by(K).count()",
              ".values(K).dedup().order().fold()",
              ".project('v','c').by().by(K)",
              ".order().by(K,desc).by(id).limit(4).values('age')",
              ".order().by(id).limit(4).project('c').by(K)",
              ".order().by(id).range(2,6).has('age',gt(1)).elementMap(K)",
              ".project('c','i').by(K).by(id).order().by('i').limit(3)",
              ".order().by(id).limit(5).groupCount().by(K)")) {
        String steps = later.replace("K", key);
        assertDispatched(
            outrigger,
            "g.V().connectedComponent()"
                + steps
                + (later.equals(".group().by(K)") ? ".select(keys)" : ""));
      }
      assertDispatched(
          outrigger, "g.V().pageRank().elementMap('gremlin.pageRankVertexProgram.pageRank')");
      assertDispatched(
          outrigger, "g.V().peerPressure().values('gremlin.peerPressureVertexProgram.cluster')");
      assertDispatched(outrigger, "g.V().connectedComponent().valueMap()");
      assertDispatched(outrigger, "g.V().has('age').peerPressure().valueMap(true)");
      assertDispatched(outrigger, "g.V().has('age').pageRank().elementMap()");
      assertFalse(
          outrigger
              .traversal()
              .getGraph()
              .traversal()
              .V()
              .properties()
              .hasKey(key.replace("'", ""))
              .hasNext());
    }
  }

  @Test
  void whatCouldDifferStaysOnTheComputer() {
    Graph graph = TinkerFactory.createModern();
    Vertex[] ends = {
      graph.addVertex(T.id, 100), graph.addVertex(), graph.addVertex(), graph.addVertex()
    };
    ends[0].addEdge("road", ends[1], "cost", 0.7);
    ends[1].addEdge("road", ends[2], "cost", 0.1);
    ends[0].addEdge("road", ends[2], "cost", 0.8, "single", 1f);
    ends[2].addEdge("road", ends[3], "cost", 10.0);
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      GraphTraversalSource g = outrigger.traversal().withComputer();
      Map.of(
              "V().out().peerPressure()",
              "the steps before it",
              "V().peerPressure().out()",
              "the steps after it",
              "V().limit(9).peerPressure().limit(9).values('name')",
              "the steps",
              "V().connectedComponent()" + with("connectedComponent", "edges", "outE()"),
              "one direction",
              "V(100).shortestPath()" + with("shortestPath", "distance", "'cost'"),
              "rounding",
              "V(100).shortestPath()" + with("shortestPath", "distance", "'single'"),
              "round or overflow")
          .forEach(
              (steps, reason) -> {
                assertSame(g, "g." + steps);
                assertContains(
                    reason,
                    assertThrows(
                        OutriggerException.class,
                        () ->
                            Gremlin.parse(g.with("outrigger.mode", "require"), "g." + steps)
                                .toList(),
                        steps));
              });
      GraphTraversalSource filtered =
          outrigger.traversal().withComputer(Computer.compute().vertices(__.hasLabel("person")));
      assertContains(
          "has filters",
          assertThrows(
              OutriggerException.class,
              () -> filtered.with("outrigger.mode", "require").V().pageRank().next()));
    }
  }

  /** The computer removes that key from the graph itself. */
  @Test
  void aKeyThatAVertexHasIsLeftToTheComputer() {
    try (Outrigger outrigger = deployment.ready(TinkerFactory.createModern(), "mode=require")) {
      GraphTraversalSource g = outrigger.traversal().withComputer();
      String gremlin = "g.V().peerPressure()" + with("peerPressure", "propertyName", "'age'");
      assertContains(
          "a key that a vertex has",
          assertThrows(OutriggerException.class, () -> Gremlin.parse(g, gremlin).toList()));
      assertEquals(6, Gremlin.parse(g.with("outrigger.mode", "force"), gremlin).toList().size());
      Checks.assertDispatched(outrigger.traversal(), "g.V().values('age').count()");
    }
  }

  private static void assertDispatched(Outrigger outrigger, String gremlin) {
    long before = outrigger.attachment.status.getDispatched();
    assertSame(outrigger.traversal().withComputer(), gremlin);
    assertEquals(before + 1, outrigger.attachment.status.getDispatched(), gremlin);
  }

  private static void assertSame(GraphTraversalSource g, String gremlin) {
    List<?> expected = Gremlin.parse(g.getGraph().traversal().withComputer(), gremlin).toList();
    List<?> actual = Gremlin.parse(g, gremlin).toList();
    assertTrue(
        gremlin.contains("elementMap")
            ? Answers.sameById(expected, actual)
            : Answers.same(expected, actual, false),
        gremlin + "\nhost:   " + expected + "\nengine: " + actual);
    assertTrue(
        expected.isEmpty()
            || !(expected.get(0) instanceof Vertex)
            || expected.get(0).getClass() == actual.get(0).getClass());
  }

  private static String with(String program, String... options) {
    StringBuilder text = new StringBuilder();
    for (int at = 0; at < options.length; at += 2) {
      text.append(
          ".with('~tinkerpop." + program + "." + options[at] + "'," + options[at + 1] + ")");
    }
    return text.toString();
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** With self-loops, parallel edges, and weights that are zero or missing. */
  private Graph graph(boolean isSparse) {
    Graph graph = TinkerGraph.open();
    List<Vertex> vertices = new ArrayList<>();
    for (int id = 0; id < 14; id++) {
      vertices.add(graph.addVertex(T.id, id, "age", random.nextInt(6)));
    }
    for (int count = isSparse ? 10 : 26; count > 0; count--) {
      Edge edge =
          vertices
              .get(random.nextInt(14))
              .addEdge(
                  pick(List.of("a", "b")),
                  vertices.get(random.nextInt(14)),
                  "half",
                  random.nextInt(4) / 2.0);
      if (count % 7 != 0) {
        edge.property("n", random.nextInt(4));
      }
    }
    return graph;
  }
}
