package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertSameAnswer;
import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.process.traversal.Operator;
import org.apache.tinkerpop.gremlin.process.traversal.Pop;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.EdgeLabelVerificationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.VerificationException;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Runs beside steps that stay on the host. */
class HostStepsTest extends OnBothDeployments {
  private final TinkerGraph graph = AwkwardGraph.standard();
  private Outrigger outrigger;
  private GraphTraversalSource g;

  @BeforeEach
  void attach() {
    outrigger = deployment.ready(graph, "mode=force");
    g = outrigger.traversal();
  }

  @AfterEach
  void close() {
    outrigger.close();
  }

  private void assertRuns(int runs, Function<GraphTraversalSource, Traversal<?, ?>> query) {
    assertEquals(
        runs, assertSameAnswer(g, query, false), () -> query.apply(g).explain().toString());
  }

  @Test
  void eachLongestRunIsDispatched() {
    assertRuns(
        2, g -> g.V().out().out().filter(t -> t.get().id().hashCode() % 2 == 0).out().in().count());
    assertRuns(2, g -> g.V().out().map(Traverser::get).outE().has("t", 4).inV());
    assertRuns(2, g -> g.E().map(Traverser::get).has("t", 4).inV().values("n").sum());
    assertRuns(
        1, g -> g.inject(graph.vertices(1L).next(), graph.vertices(2L).next()).both().both());
  }

  @Test
  void laterStepsGetTheHostsOwnElementsWithBulks() {
    GraphTraversal<Vertex, Vertex> traversal = g.V().out().out();
    long bulk = 0;
    int traversers = 0;
    for (; traversal.hasNext(); traversers++) {
      Traverser<Vertex> traverser = traversal.asAdmin().nextTraverser();
      assertSame(graph.vertices(traverser.get().id()).next(), traverser.get());
      bulk += traverser.bulk();
    }
    assertEquals(graph.traversal().V().out().out().count().next(), bulk);
    assertTrue(traversers <= graph.getVerticesCount());
    assertEquals(1, Inspector.dispatched(traversal));
  }

  @Test
  void labelsAndPathsPassThrough() {
    assertRuns(1, g -> g.V().out().out().as("a").select("a").valueMap("n"));
    assertRuns(
        2, g -> g.V().as("a").out().out().as("b").select(Pop.first, "a", "b").by(Object::toString));
    assertRuns(
        3,
        g ->
            g.V()
                .has("n", 1)
                .as("a")
                .outE()
                .as("e")
                .inV()
                .values("n")
                .as("n")
                .select(Pop.first, "a", "e", "n")
                .by(Object::toString));
    assertRuns(3, g -> g.V().as("a").out("a").out("b").path().by(Object::toString));
    assertRuns(1, g -> g.V().as("a").out().as("b").out().count());
    assertRuns(1, g -> g.V().out().count().as("c").path());
  }

  @Test
  void theEnginesMergesNeverReachAStepThatCouldTell() {
    assertSameAnswer(
        g, Checks.text("g.V().union(__.out(),__.in()).local(__.out().fold().count(local))"), false);
    assertSameAnswer(
        g, g -> g.V().flatMap(__.out()).optional(__.out().order().by("uid").limit(1)), false);
  }

  @Test
  void anOrderMadeByTheHostIsKept() {
    Function<GraphTraversalSource, Traversal<?, ?>> query =
        g ->
            g.V()
                .order()
                .by(__.values("multi").fold(0, Operator.sum))
                .by("uid")
                .values("uid")
                .limit(9);
    assertEquals(2, assertSameAnswer(g, query, true));
  }

  @Test
  void inputThatIsNotOfTheSnapshotGoesBackToTheHost() {
    Vertex stranger = AwkwardGraph.standard().vertices(1L).next();
    assertRuns(0, g -> g.inject(graph.vertices(2L).next(), stranger).out().count());
    assertRuns(1, g -> g.E().map(Traverser::get).values("t").sum());
  }

  @Test
  void theEngineDoesNotReadAheadWhereThatWouldShow() {
    assertEquals(3, g.V(1L).repeat(__.both()).emit().out().limit(3).toList().size());
    assertRuns(0, g -> g.V(1L, 2L, 3L, 4L).local(__.aggregate("seen")).out().limit(1).cap("seen"));
    AtomicInteger plain = new AtomicInteger();
    AtomicInteger accelerated = new AtomicInteger();
    graph.traversal().V().sideEffect(t -> plain.incrementAndGet()).out().limit(1).iterate();
    g.V().sideEffect(t -> accelerated.incrementAndGet()).out().limit(1).iterate();
    assertEquals(plain.get(), accelerated.get());
  }

  @Test
  void theHostsOwnErrorsStay() {
    for (String gremlin :
        List.of(
            "g.V().values('s').sum()",
            "g.V().has('n',containing('1'))",
            "g.V().values('n').out()",
            "g.V().order().by('multi')")) {
      Exception expected =
          assertThrows(
              RuntimeException.class, () -> text(gremlin).apply(graph.traversal()).toList());
      assertThrows(expected.getClass(), () -> text(gremlin).apply(g).toList());
    }
  }

  @Test
  void verificationsSeeTheReplacedSteps() {
    GraphTraversalSource verified =
        g.withStrategies(EdgeLabelVerificationStrategy.build().throwException().create());
    assertThrows(VerificationException.class, () -> verified.V().out().count().next());
    Checks.assertDispatched(verified, "g.V().out('a').count()");
  }

  @Test
  void anIndexedLookupStaysWithItsIndex() {
    graph.createIndex("n", Vertex.class);
    GraphTraversalSource required = g.with("outrigger.mode", "require");
    Checks.assertDispatched(required, "g.V().has('n',1).out().count()");
    Checks.assertDispatched(required, "g.V().has('n',1L).out().count()");
    assertContains(
        "TinkerGraphStep(vertex,[n.eq(1)]), OutriggerStep",
        required.V().has("n", 1).out().explain());
  }

  @Test
  void aGraphComputerIsLeftAlone() {
    assertRuns(0, g -> g.withComputer().V().out().out().count());
    Checks.assertDispatched(g, "g.V().out().out().count()");
  }

  @Test
  void aTraversalCanBeClonedAndReset() {
    List<Vertex> expected = g.V().out().dedup().toList();
    Traversal.Admin<Vertex, Vertex> traversal = g.V().out().dedup().asAdmin();
    assertEquals(expected.get(0), traversal.next());
    assertEquals(expected, traversal.clone().toList());
    assertEquals(expected.subList(1, expected.size()), traversal.toList());
    traversal.reset();
    assertEquals(expected, traversal.toList());
    assertEquals(1, Inspector.dispatched(traversal));
  }
}
