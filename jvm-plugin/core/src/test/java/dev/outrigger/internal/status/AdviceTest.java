package dev.outrigger.internal.status;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.util.empty.EmptyGraph;
import org.junit.jupiter.api.Test;

class AdviceTest {
  private final GraphTraversalSource g = EmptyGraph.instance().traversal();
  private final Advice advice = new Advice();

  private void note(Traversal<?, ?> traversal, boolean dispatchesSome, String... reasons) {
    advice.note(traversal.asAdmin().getBytecode(), dispatchesSome, List.of(reasons));
  }

  private Map<?, ?> row(int index) {
    return (Map<?, ?>) advice.report().get(index);
  }

  @Test
  void aShapeKeepsKeysAndLabelsButNoValues() {
    note(g.V(1, 2, 3).has("person", "name", "marko").where(__.out("knows").is(P.gt(4))), true);
    assertEquals(
        "g.V(?).has('person','name',?).where(__.out('knows').is(?))", row(0).get("traversal"));
  }

  @Test
  void theMostFrequentShapeComesFirstWithItsCounts() {
    note(g.E(), true);
    note(g.V(1), true);
    note(g.V(2, 3), true, "a lambda");
    note(g.V(4), false, "a lambda");
    assertEquals(
        Map.of(
            "traversal",
            "g.V(?)",
            "runs",
            3L,
            "wholly",
            1L,
            "partly",
            1L,
            "reasons",
            Map.of("a lambda", 2L)),
        row(0));
  }

  @Test
  void shapesPastTheLimitShareARow() {
    IntStream.range(0, 600).forEach(label -> note(g.V().out("label" + label), true));
    assertEquals(501, advice.report().size());
    assertEquals("other traversals", row(0).get("traversal"));
    assertEquals(100L, row(0).get("runs"));
  }
}
