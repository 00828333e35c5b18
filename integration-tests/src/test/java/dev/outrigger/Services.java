package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertSameAnswer;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import java.lang.management.ManagementFactory;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import javax.management.openmbean.TabularData;
import org.apache.tinkerpop.gremlin.process.traversal.Operator;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.PartitionStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SubgraphStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.ReadOnlyStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.VerificationException;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The status, and the strategies that hide or forbid, on any host. */
@Timeout(300)
abstract class Services {
  private static final List<String> QUERIES =
      List.of(
          "g.V()",
          "g.E().count()",
          "g.V().out().out().count()",
          "g.V().both().values('n')",
          "g.V().bothE().values('t').sum()",
          "g.V().groupCount().by(__.both().count())",
          "g.V().out().groupCount().by('s')",
          "g.V().has('s').values('uid')",
          "g.V().order().by('uid').limit(5).values('s')",
          "g.V().outE().otherV().dedup().count()",
          "g.V().valueMap('s','n')",
          "g.V().where(__.out().has('s')).as('a').outE().inV().path()",
          "g.V().repeat(__.out().dedup()).emit()");

  private Graph graph;
  private Outrigger outrigger;
  private GraphTraversalSource g;

  abstract Graph open();

  @BeforeEach
  void attach() {
    graph = AwkwardGraph.fill(open(), new Random(1), 40, 200);
    graph.traversal().E().has("t", P.gt(0)).property("city", "Oslo").iterate();
    if (graph.features().graph().supportsTransactions()) {
      graph.tx().commit();
    }
    outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force");
    g = outrigger.traversal();
  }

  @AfterEach
  void close() throws Exception {
    outrigger.close();
    graph.close();
  }

  @Test
  void theStatusCountsAndJmxShowsTheSame() throws JMException {
    assertDispatched(g, "g.V().out().count()");
    g.E().values("w").map(weight -> 1).iterate();
    g.V().values("n").fold(0, Operator.sum).iterate();
    Map<?, ?> status = status(g);
    assertEquals(
        List.of(true, 40L, 200L, 3L, 2L),
        Stream.of("fresh", "vertices", "edges", "dispatched", "declined")
            .map(status::get)
            .collect(Collectors.toList()));
    assertContains("without a seed", status.get("reasons"));

    MBeanServer server = ManagementFactory.getPlatformMBeanServer();
    ObjectName newest =
        Collections.max(
            server.queryNames(new ObjectName("dev.outrigger:type=Status,*"), null),
            Comparator.comparing(name -> Long.valueOf(name.getKeyProperty("id"))));
    for (String attribute :
        List.of("Version", "Vertices", "Edges", "Bytes", "Dispatched", "Declined", "State")) {
      assertEquals(
          status.get(attribute.toLowerCase(Locale.ROOT)), server.getAttribute(newest, attribute));
    }
    assertEquals(2, ((TabularData) server.getAttribute(newest, "Reasons")).size());
    outrigger.close();
    assertFalse(server.isRegistered(newest));
  }

  @Test
  void anEngineServiceGivesTheHostsOwnVertices() {
    Edge edge = graph.edges().next();
    assertEquals(
        graph.traversal().V(edge.outVertex()).repeat(__.out(edge.label()).dedup()).emit().toSet(),
        g.call("outrigger.rpq")
            .with("path", edge.label() + "+")
            .with("source", edge.outVertex().id())
            .select("target")
            .toSet());
  }

  @Test
  void anAlgorithmTakesAndGivesTheHostsOwnIds() {
    Edge edge = graph.edges().next();
    assertEquals(
        graph.traversal().E().count().next() - 1,
        g.call("outrigger.degree").with("closed", List.of(edge.id())).select("value").sum().next());
    assertEquals(
        graph.traversal().V().id().toSet(),
        g.call("outrigger.wcc").with("labels", "absent").select("value").toSet());
  }

  @Test
  void anUnknownServiceIsNamed() {
    assertContains(
        "allowed: outrigger.status",
        assertThrows(IllegalArgumentException.class, () -> g.call("outrigger.state").next()));
  }

  @Test
  void whatAStrategyHidesStaysHidden() {
    List<TraversalStrategy<?>> strategies =
        List.of(
            SubgraphStrategy.build().vertices(__.has("n", P.gt(0))).create(),
            SubgraphStrategy.build().edges(__.has("t", P.lt(5))).create(),
            SubgraphStrategy.build()
                .vertices(__.hasLabel("x", "y"))
                .checkAdjacentVertices(false)
                .create(),
            SubgraphStrategy.build().vertexProperties(__.hasKey(P.neq("s"))).create(),
            PartitionStrategy.build().partitionKey("city").readPartitions("Oslo").create());
    for (TraversalStrategy<?> strategy : strategies) {
      long dispatched = 0;
      boolean hides = false;
      for (String gremlin : QUERIES) {
        dispatched +=
            assertSameAnswer(
                g, source -> Gremlin.parse(source.withStrategies(strategy), gremlin), false);
        hides |=
            !Answers.same(
                Gremlin.parse(g, gremlin).toList(),
                Gremlin.parse(g.withStrategies(strategy), gremlin).toList(),
                false);
      }
      assertTrue(hides && dispatched > 0, strategy.toString());
      assertEquals(Set.of("mode", "fresh"), status(g.withStrategies(strategy)).keySet());
    }
  }

  @Test
  void noServiceGetsPastASitesOwnStrategy() {
    for (TraversalStrategy<?> own :
        List.of(new SiteStrategies.Decorating(), new SiteStrategies.Optimising())) {
      GraphTraversalSource guarded = g.withStrategies(own);
      for (String service :
          List.of(
              "g.call('outrigger.degree')",
              "g.call('outrigger.rpq').with('path','a')",
              "g.call('outrigger.advice')",
              "g.call('outrigger.like').with('vector',[1.0d])",
              "g.V().map(__.call('outrigger.encode'))")) {
        assertContains(
            own.getClass().getName() + " may hide",
            assertThrows(
                IllegalArgumentException.class, () -> Gremlin.parse(guarded, service).toList()));
      }
      assertEquals(Set.of("mode", "fresh"), status(guarded).keySet());
      String walks = "g.V().out().out().count()";
      assertEquals(
          1,
          assertSameAnswer(g, source -> Gremlin.parse(source.withStrategies(own), walks), false));
      assertNotEquals(Gremlin.parse(g, walks).next(), Gremlin.parse(guarded, walks).next());
    }
  }

  @Test
  void aSiteCanDeclareItsStrategyHarmless() {
    String setting = "harmlessStrategies=" + SiteStrategies.Decorating.class.getName();
    try (Outrigger trusting = Deployment.IN_PROCESS.ready(graph, setting)) {
      GraphTraversalSource declared =
          trusting.traversal().withStrategies(new SiteStrategies.Decorating());
      assertEquals(40, declared.call("outrigger.degree").count().next());
      GraphTraversalSource other = declared.withStrategies(new SiteStrategies.Optimising());
      assertThrows(IllegalArgumentException.class, () -> other.call("outrigger.degree").next());
    }
    String option = "outrigger.harmlessStrategies";
    GraphTraversalSource client =
        g.withStrategies(new SiteStrategies.Decorating())
            .with(option, SiteStrategies.Decorating.class.getName());
    assertThrows(IllegalArgumentException.class, () -> client.call("outrigger.degree").next());
  }

  @Test
  void aSiteThatForbidsCallsForbidsTheServices() {
    GraphTraversalSource guarded = g.withStrategies(new SiteStrategies.ForbiddingCalls());
    assertDispatched(guarded, "g.V().out().count()");
    assertThrows(VerificationException.class, () -> guarded.call("outrigger.degree").next());
  }

  @Test
  void readOnlyStillForbidsWrites() {
    GraphTraversalSource readOnly = g.withStrategies(ReadOnlyStrategy.instance());
    assertDispatched(readOnly, "g.V().out().count()");
    assertThrows(VerificationException.class, () -> readOnly.V().out().drop().iterate());
    assertEquals(40L, status(readOnly).get("vertices"));
  }

  private static Map<?, ?> status(GraphTraversalSource source) {
    return (Map<?, ?>) Gremlin.parse(source, "g.call('outrigger.status')").next();
  }
}
