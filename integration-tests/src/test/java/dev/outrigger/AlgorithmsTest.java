package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.SocialGraph;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * The algorithms as the plugin reaches them. Their values are held against NetworkX in the Python
 * tests.
 */
class AlgorithmsTest extends OnBothDeployments {
  private Outrigger outrigger;

  @BeforeEach
  void attach() {
    outrigger = deployment.ready(TinkerFactory.createModern());
  }

  @AfterEach
  void detach() {
    outrigger.close();
  }

  @Test
  void everyServiceGivesItsColumns() {
    assertGives("[1=0, 2=1, 3=1, 4=1, 5=2]", "bfs').with('source',1)");
    assertGives(
        "[1=0.0, 2=0.5, 3=0.4, 4=1.0, 5=2.0]", "sssp').with('source',1).with('weight','weight')");
    assertGives("[1=1, 2=1, 3=3, 4=1, 5=5, 6=6]", "wcc').with('labels','knows')");
    assertGives("[1=1, 2=2, 3=3, 4=4, 5=5, 6=6]", "scc')");
    assertGives("[1=2, 2=1, 3=1, 4=1, 5=4, 6=3]", "cdlp').with('iterations',1)");
    assertGives("[1=0, 2=1, 3=3, 4=1, 5=1, 6=0]", "degree').with('direction',Direction.IN)");
    assertGives("[1=1, 2=0, 3=1, 4=1, 5=0, 6=0]", "triangles')");
    assertGives("[1=0.0, 2=0.0, 3=0.0, 4=1.0, 5=0.0, 6=0.0]", "betweenness')");
    assertGives(
        "[1=0.0, 2=0.0, 3=0.5, 4=0.0, 5=0.0, 6=0.5]",
        "pagerank').with('source',6).with('iterations',1).with('damping',0.5)");
    assertGives(
        "[1=0.0, 2=0.5, 3=0.4, 4=1.0, 5=1.0]",
        "earliestArrival').with('source',1).with('time','weight')");
    assertGives("[6=0.2]", "closeness').with('source',6)");
    assertEquals(
        "[0.5]",
        text(
            "lcc').with('vertices',__.has('name',within('marko','josh','lop'))).select('value').dedup()"));
    assertEquals("[1]", text("triangles').with('count',true)"));
    assertEquals(
        "[{vertices=6, edges=6, degrees={1=3, 3=3}, components=1, largestComponent=6, diameter=3}]",
        text("stats')"));
    assertEquals(
        "[{source=v[1], target=v[5], cost=2.0, path=[v[1], v[4], v[5]], edges=[e[8][1-knows->4], e[10][4-created->5]]}]",
        text("path').with('source',1).with('target',5)"));
    assertEquals(
        "[1.0, 2.0]",
        text(
            "allPaths').with('source',1).with('target',3).with('maxHops',3).select('cost').order()"));
    assertEquals(
        "[3.0]",
        text(
            "cycles').with('source',1).with('direction','both').with('maxHops',3).select('cost').dedup()"));
    assertEquals(
        "[{hop=1, source=v[6], target=v[3], edge=e[12][6-created->3]}]",
        text("sample').with('source',6).with('fanout',[2,2])"));
    assertEquals(
        "[peter, lop]",
        text("walks').with('source',6).with('length',4).select('path').unfold().values('name')"));
  }

  @Test
  void restrictionsAndOverridesNeedNoNewSnapshot() {
    Object snapshot = outrigger.attachment.snapshots.fresh().published;
    String sssp = "sssp').with('source',1).with('weight','weight')";
    assertGives("[1=0.0, 2=0.5, 3=1.4, 4=1.0, 5=2.0]", sssp + ".with('closed',[9])");
    assertGives("[1=0.0, 2=0.5, 3=0.4]", sssp + ".with('closed',[[1,4]])");
    assertGives("[1=0.0, 2=0.5, 3=0.4]", sssp + ".with('edges',__.has('weight',lt(1)))");
    assertGives("[1=0.0, 2=0.5, 4=1.0]", sssp + ".with('vertices',__.V().has('age'))");
    assertGives("[1=0.0, 2=7.0, 3=0.4, 4=0.0, 5=1.0]", sssp + ".with('overrides',[[7,7],[1,4,0]])");
    assertGives("[1=0.0, 2=3.0, 3=0.4, 4=1.0, 5=2.0]", sssp + ".with('overrides',[7:3])");
    assertEquals("[2.0, 1.0]", text("path').with('pairs',[[1,5],[2,1],[6,3]]).select('cost')"));
    assertEquals(
        "[4]",
        text(
            "path').with('source',__.hasLabel('person')).with('target',__.V().hasLabel('software')).with('maxHops',1).count()"));
    assertEquals(snapshot, outrigger.attachment.snapshots.fresh().published);
  }

  @Test
  void aRemovedVertexIsGone() {
    outrigger.traversal().V(4).drop().iterate();
    assertGives("[1=1, 2=1, 3=1, 5=5, 6=1]", "wcc')");
  }

  @Test
  void mistakesAreNamed() {
    outrigger.traversal().E(9).property("weight", -2.0).iterate();
    Map.of(
            "sssp').with('source',1).with('weight','weight')",
                "is -2 on the edge 9, and must not be negative",
            "bfs').with('source',99)", "names no vertex: 99",
            "bfs').with('soruce',1)", "did you mean source?",
            "wcc').with('closed',[99])", "names no edge: 99",
            "wcc').with('edges',__.outV())", "must be has() steps",
            "path').with('pairs',[1,2])", "a list of [source, target]")
        .forEach(
            (call, cause) ->
                assertContains(cause, assertThrows(OutriggerException.class, () -> text(call))));
    assertThrows(IllegalArgumentException.class, () -> text("~pageRank')"));
  }

  @Test
  void aCallOverTheBudgetFailsAndOthersCarryOn() {
    try (Outrigger small = deployment.ready(SocialGraph.tinkerGraph(10), "memory=3m")) {
      GraphTraversalSource g = small.traversal();
      assertContains(
          "outrigger.memory budget",
          assertThrows(
              OutriggerException.class,
              () ->
                  Gremlin.parse(
                          g,
                          "g.call('outrigger.walks').with('length',50).with('walks',500).fold().count(local)")
                      .next()));
      assertFalse(g.call("outrigger.wcc").toList().isEmpty());
    }
  }

  private void assertGives(String values, String call) {
    assertEquals(
        values,
        text(
            call
                + ".group().by(select('vertex').id()).by(select('value').unfold()).unfold().order().by(keys)"));
  }

  private String text(String call) {
    return Gremlin.parse(outrigger.traversal(), "g.call('outrigger." + call).toList().toString();
  }
}
