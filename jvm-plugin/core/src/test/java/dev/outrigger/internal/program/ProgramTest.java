package dev.outrigger.internal.program;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.OutriggerException;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.map.ConnectedComponent;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.map.PageRank;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.map.ShortestPath;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.util.empty.EmptyGraph;
import org.junit.jupiter.api.Test;

class ProgramTest {
  private final GraphTraversalSource g = EmptyGraph.instance().traversal();

  private static Program parse(Traversal<?, ?> traversal) {
    return new Program(traversal.asAdmin().getBytecode());
  }

  private static void assertDeclined(String what, Traversal<?, ?> traversal) {
    String message = assertThrows(OutriggerException.class, () -> parse(traversal)).getMessage();
    assertTrue(message.endsWith("() with " + what), message);
  }

  @Test
  void optionsOverrideTinkerPopsDefaults() {
    Program program =
        parse(g.V().pageRank(0.5).with(PageRank.times, 3).with(PageRank.propertyName, "rank"));
    assertEquals(Map.of("iterations", 3, "tolerance", 1e-5, "damping", 0.5), program.options);
    assertEquals("rank", program.key);
  }

  @Test
  void edgesGiveADirectionAndLabels() {
    Program program = parse(g.V().pageRank().with(PageRank.edges, __.inE("knows")));
    assertEquals(Direction.IN, program.options.get("direction"));
    assertEquals(List.of("knows"), program.options.get("labels"));
  }

  @Test
  void propertiesMayBeReadOnlyBeforeAComputerWouldStripThem() {
    assertEquals(
        4, parse(g.V().pageRank().order().by("name").limit(2).values("name")).later.size());
    assertDeclined("the steps after it", g.V().pageRank().limit(2).values("name"));
    assertDeclined("the steps after it", g.V().pageRank().fold().unfold().order().by("name"));
  }

  @Test
  void whatMightDifferIsDeclinedByName() {
    assertDeclined("the steps before it", g.V().out().pageRank());
    assertDeclined("this key", g.V().pageRank().with(PageRank.propertyName, "~hidden"));
    assertDeclined(
        "edges of one direction",
        g.V().connectedComponent().with(ConnectedComponent.edges, __.outE()));
    assertDeclined(
        "a filter other than has()", g.V().shortestPath().with(ShortestPath.target, __.out()));
  }
}
