package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;
import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** On an unchanged graph, the pages of a traversal hold each of its results once, on any host. */
@Timeout(300)
abstract class Paging {
  private static final int LEAVES = 1000;

  private Graph graph;

  abstract Graph open();

  @BeforeEach
  void create() {
    graph = open();
  }

  @AfterEach
  void close() throws Exception {
    graph.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "force"})
  void thePagesOfAHubHoldEveryLeaf(String mode) {
    String leaves = star() + ".out()";
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=" + mode)) {
      for (String gremlin : List.of(leaves, leaves + ".order().by('tie')", "g.V().out()")) {
        long dispatched = assertPagesPartition(outrigger.traversal(), gremlin, "", 100);
        assertTrue(dispatched == 0 && mode.equals("auto") || dispatched == 10, gremlin);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"auto", "force"})
  void randomPagesPartitionTheirResults(String mode) {
    int count = 3 * Integer.getInteger("random.graphs", 14);
    Random random = new Random(mode.length());
    AwkwardGraph.fill(graph, random, 700, 3000);
    try (LogLines log = new LogLines();
        Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=" + mode)) {
      int dispatched = 0;
      for (int done = 0; done < count; done++) {
        String before = start(random) + move(random) + move(random) + sort(random);
        String after = pick(random, "", ".id()", ".out('b')", ".project('i').by('uid')");
        int size = pick(random, 3, 40, 100, 1000);
        dispatched += assertPagesPartition(outrigger.traversal(), before, after, size) > 0 ? 1 : 0;
      }
      assertTrue(dispatched > count / 2, "dispatched: " + dispatched);
      log.assertNone();
    }
  }

  @Test
  void pagesWithinAChildOrAListPartitionToo() {
    String hub = star();
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph)) {
      for (String paged :
          List.of(
              hub + ".flatMap(__.out().range(%d,%d)).values('tie','leaf')",
              "g.V().flatMap(__.out().order().by('tie').range(%d,%d)).values('tie','leaf')",
              "g.V().out().fold().range(local,%d,%d).unfold().values('tie','leaf')")) {
        List<Object> rows = new ArrayList<>();
        for (int low = 0; low < LEAVES; low += 100) {
          String page = String.format(paged, low, low + 100);
          rows.addAll(Gremlin.parse(outrigger.traversal(), page).toList());
        }
        assertRows(graph.traversal().V().out().values("tie", "leaf").toList(), rows, paged);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {".limit(100)", ".range(0,100)"})
  void pagesThatTheHostBeganStayThere(String firstPage) {
    String leaves = star() + ".out()";
    try (Outrigger outrigger = Deployment.IN_PROCESS.attach(graph, "mode=off")) {
      GraphTraversalSource g = outrigger.traversal().with("outrigger.mode", "force");
      // There is no snapshot until a traversal has wanted one.
      Traversal<?, ?> first = Gremlin.parse(g, leaves + firstPage);
      List<Object> rows = new ArrayList<>(first.toList());
      assertEquals(0, Inspector.dispatched(first));
      assertTrue(outrigger.awaitSnapshot());
      for (int low = 100; low < LEAVES; low += 100) {
        rows.addAll(Gremlin.parse(g, leaves + ".skip(" + low + ").limit(100)").toList());
      }
      assertRows(Gremlin.parse(graph.traversal(), leaves).toList(), rows, leaves);
      assertContains("earlier page", g.call("outrigger.status").next());

      graph.addVertex();
      commit();
      assertTrue(outrigger.awaitSnapshot());
      assertEquals(10, assertPagesPartition(g, leaves, "", 100));
    }
  }

  @Test
  void aLoneLimitOrASortWithoutTiesDoesNotStayOnTheHost() {
    String leaves = star() + ".out()";
    String sorted = leaves + ".order().by(T.id).range(100,200)";
    try (Outrigger outrigger = Deployment.IN_PROCESS.attach(graph, "mode=off")) {
      GraphTraversalSource g = outrigger.traversal().with("outrigger.mode", "force");
      Gremlin.parse(g, sorted).toList();
      Gremlin.parse(g, leaves + ".limit(2000)").toList();
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(g, leaves + ".limit(2000)");
      assertDispatched(g, sorted);
    }
  }

  @Test
  void aPageThatTheEngineCanNoLongerGiveIsAnErrorAndNotAGap() {
    String leaves = star() + ".out()";
    Sidecar sidecar = new Sidecar();
    try (Outrigger outrigger = Gremlin.attach(graph, "mode=force", sidecar.setting())) {
      GraphTraversalSource g = outrigger.traversal();
      assertTrue(outrigger.awaitSnapshot());
      Traversal<?, ?> first = Gremlin.parse(g, leaves + ".limit(100)");
      assertEquals(100, first.toList().size());
      assertEquals(1, Inspector.dispatched(first));
      sidecar.close();
      assertContains(
          "from the first page",
          assertThrows(
              OutriggerException.class,
              () -> Gremlin.parse(g, leaves + ".range(100,200)").toList()));
      assertEquals(0, assertPagesPartition(g, leaves, "", 100));
    } finally {
      sidecar.close();
    }
  }

  @Test
  void soIsOneThatTheEngineDeclines() {
    String hub = star();
    List<Vertex> leaves = graph.traversal().V().has("leaf").toList();
    leaves.forEach(leaf -> leaf.property("s", "A"));
    // The engine's order is that of the scan, in which this one is on a middle page.
    leaves.get(LEAVES / 2).property("s", "É");
    commit();
    try (Outrigger outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force")) {
      Runnable paging =
          () ->
              assertPagesPartition(
                  outrigger.traversal(),
                  hub + ".out()",
                  ".project('i','s').by('leaf').by(__.values('s').toLower())",
                  100);
      assertContains("beyond ASCII", assertThrows(OutriggerException.class, paging::run));
      paging.run();
    }
  }

  /** A hub, whose edges are added from its last leaf to its first. Gives the steps to the hub. */
  private String star() {
    Vertex hub = graph.addVertex("hub");
    List<Vertex> leaves = new ArrayList<>();
    for (int leaf = 0; leaf < LEAVES; leaf++) {
      leaves.add(graph.addVertex("tie", leaf % 3, "leaf", leaf + 3));
    }
    Collections.reverse(leaves);
    leaves.forEach(leaf -> hub.addEdge("a", leaf));
    commit();
    return "g.V(" + hub.id() + "L)";
  }

  private void commit() {
    if (graph.features().graph().supportsTransactions()) {
      graph.tx().commit();
    }
  }

  /**
   * Asks for nine pages, each way that they can be written, and then for the rest. Returns how many
   * of the ten the engine had a part in.
   */
  private long assertPagesPartition(GraphTraversalSource g, String before, String after, int size) {
    List<Object> rows = new ArrayList<>();
    long dispatched = 0;
    for (int page = 0; page < 10; page++) {
      String skip = ".skip(" + page * size + ")";
      String limit = ".limit(" + size + ")";
      String range = ".range(" + page * size + "," + (page + 1) * size + ")";
      String cut = page == 0 ? limit : page == 9 ? skip : page % 2 == 0 ? skip + limit : range;
      Traversal<?, ?> traversal = Gremlin.parse(g, before + cut + after);
      rows.addAll(traversal.toList());
      dispatched += Math.min(1, Inspector.dispatched(traversal));
    }
    String whole = before + after;
    assertRows(Gremlin.parse(graph.traversal(), whole).toList(), rows, whole + " by " + size);
    return dispatched;
  }

  private static void assertRows(List<?> expected, List<?> rows, String what) {
    assertTrue(
        Answers.same(expected, rows, false),
        () -> what + ": " + Set.copyOf(rows).size() + " of " + Set.copyOf(expected).size());
  }

  private static String start(Random random) {
    return pick(random, "g.V()", "g.V()", "g.V().has('n',gt(0))", "g.E().has('t',4).inV()");
  }

  private static String move(Random random) {
    return pick(
        random,
        "",
        ".out()",
        ".out()",
        ".in('b')",
        ".both('b').dedup()",
        ".out().has('s','ab')",
        ".outE().has('t',gt(0)).inV()",
        ".where(__.out('b').has('n',1))",
        ".as('v').out('b').select('v')",
        ".union(__.out('b'),__.in('b'))",
        ".repeat(__.out('b')).emit().times(2)");
  }

  private static String sort(Random random) {
    return pick(
        random,
        "",
        "",
        "",
        ".order().by(T.label)",
        ".order().by(__.out().count(),desc).by('flag')");
  }
}
