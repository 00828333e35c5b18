package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertSameAnswer;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.Tree;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;

/** The listing that the binder reads, and its cache. */
class TinkerBindingTest {
  @Test
  void aUsersStringStaysText() {
    List<String> names =
        List.of(
            "a').count().V('",
            "back\\slash\\",
            "$p0",
            "\\u0041",
            "line\n// break",
            "(",
            "\"",
            "é😀",
            "x".repeat(300));
    Graph graph = TinkerGraph.open();
    for (String name : names) {
      Vertex vertex = graph.addVertex(name);
      vertex.property(name, name);
      vertex.addEdge(name, vertex);
    }
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=require")) {
      for (String name : names) {
        long runs =
            assertSameAnswer(
                outrigger.traversal(),
                g ->
                    g.V()
                        .hasLabel(name)
                        .as(name)
                        .out(name)
                        .has(name, name)
                        .select(name)
                        .project(name)
                        .by(__.values(name).concat(name)),
                false);
        assertEquals(1, runs, name);
      }
    }
  }

  @Test
  void traversalsOfOneShapeKeepTheirOwnConstants() {
    List<String> shapes =
        List.of(
            "g.V().has('n',%s)",
            "g.V().where(__.out().has('n',gt(%s)))",
            "g.V().values('n').is(within(%s,4))",
            "g.V().values('n').fold().any(eq(%s)).count()",
            "g.V().choose(__.has('n',neq(%s)),__.constant(1),__.constant(2))",
            "g.V().out().hasId(%s)",
            "g.V().has('s',regex('%s'))");
    try (Outrigger outrigger =
        Deployment.IN_PROCESS.ready(AwkwardGraph.standard(), "mode=require")) {
      for (String shape : shapes) {
        for (String value : List.of("1", "2", "3L", "2.0d", "1")) {
          assertDispatched(outrigger.traversal(), String.format(shape, value));
        }
      }
    }
  }

  @Test
  void aBindingDoesNotOutliveItsSchema() {
    Graph graph = TinkerGraph.open();
    graph.addVertex("n", 1);
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=require")) {
      assertDispatched(outrigger.traversal(), "g.V().valueMap()");
      graph.addVertex("other", "key");
      assertDispatched(outrigger.traversal(), "g.V().valueMap()");
    }
  }

  @Test
  void aTreeIsTinkerPopsOwnAtEveryLevel() {
    try (Outrigger outrigger =
        Deployment.IN_PROCESS.ready(TinkerFactory.createModern(), "mode=require")) {
      Tree<?> tree = outrigger.traversal().V().out().out().tree().by("name").next();
      assertEquals(Set.of("lop", "ripple"), Set.copyOf(tree.getLeafObjects()));
      assertEquals(List.of("josh"), tree.getObjectsAtDepth(2));
      assertEquals(1, outrigger.attachment.status.getDispatched());
    }
  }

  /** Its request and its reply are both larger than a thread's first buffer. */
  @Test
  void aLongListCrossesWhole() {
    List<Integer> odd =
        IntStream.range(0, 100_000).mapToObj(n -> 2 * n + 1).collect(Collectors.toList());
    try (Outrigger outrigger =
        Deployment.IN_PROCESS.ready(AwkwardGraph.standard(), "mode=require")) {
      GraphTraversalSource assisted = outrigger.traversal();
      assertEquals(1, assertSameAnswer(assisted, g -> g.V().has("n", P.within(odd)), false));
    }
  }
}
