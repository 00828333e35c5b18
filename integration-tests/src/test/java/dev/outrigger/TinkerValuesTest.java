package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertSameAnswer;
import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.translate.Line;
import java.io.IOException;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;

/** Dates, decimals, several values of a key, and what only the host can hold. */
class TinkerValuesTest extends OnBothDeployments {
  @Test
  void theCrewGraphRunsInTheEngine() {
    try (Outrigger outrigger = deployment.ready(TinkerFactory.createTheCrew(), "mode=require")) {
      for (String gremlin :
          List.of(
              "g.V().valueMap(true)",
              "g.V().elementMap()",
              "g.V().values('location').groupCount()",
              "g.V().has('location','brussels').out('uses').values('name')",
              "g.V().properties('location')",
              "g.V().properties('location').id()",
              "g.V().properties('location').hasNot('endTime').value()",
              "g.V().properties('location').has('startTime',gt(2004)).element()",
              "g.V().properties().properties()",
              "g.V().properties('location').valueMap(true)",
              "g.V().properties('location').valueMap().with(WithOptions.tokens,WithOptions.keys)",
              "g.V().local(__.properties('location').order().by('startTime').limit(2)).value()",
              "g.V().hasLabel('person').project('name','places').by('name').by(__.values('location').fold())")) {
        assertDispatched(outrigger.traversal(), gremlin);
      }
    }
  }

  @Test
  void everyValueComesBackAsItWasAndIsFoundByItsLiteral() {
    Graph graph = TinkerGraph.open(AwkwardValues.withNulls());
    AwkwardValues.SINGLE.forEach(
        (key, values) -> values.forEach(value -> graph.addVertex().property(key, value)));
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      AwkwardValues.SINGLE.forEach(
          (key, values) -> {
            assertDispatched(outrigger.traversal(), "g.V().values('" + key + "')");
            for (int at = 0; at < values.size() && !key.matches("opaque|inexact"); at++) {
              assertDispatched(
                  outrigger.traversal(), "g.V().has('" + key + "',eq('#" + key + at + "'))");
            }
          });
    }
  }

  @Test
  void formatSpellsAStoredNull() {
    Graph graph = TinkerGraph.open(AwkwardValues.withNulls());
    graph.addVertex("nullable", null);
    graph.addVertex();
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      assertDispatched(outrigger.traversal(), "g.V().format('%{nullable}')");
    }
  }

  @Test
  void allTheObjectsOfALabelAreTheHostsWhereOneIsNull() {
    Graph graph = TinkerGraph.open(AwkwardValues.withNulls());
    Vertex withNull = graph.addVertex("nullable", null, "name", "a");
    Vertex withNumber = graph.addVertex("nullable", 1, "name", "b");
    withNull.addEdge("to", withNumber);
    withNumber.addEdge("to", withNull);
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      for (String pop : List.of("first", "all", "mixed")) {
        String select = ".as('p').out().values('nullable').as('q').select(Pop." + pop + ",'p','q')";
        assertSameAnswer(outrigger.traversal(), text("g.V()" + select), false);
        assertDispatched(outrigger.traversal(), "g.V().has('name','a')" + select);
      }
    }
  }

  @Test
  void aMatchThatGoesBackToTheHostRunsEachPatternOnce() {
    Graph graph = TinkerGraph.open();
    Vertex source = graph.addVertex(T.id, 0L);
    Vertex target = graph.addVertex(T.id, 1L);
    source.addEdge("to", target);
    source.addEdge("to", target);
    source.addEdge("to", graph.addVertex(T.id, Duration.ofDays(1)));
    String match =
        "g.V().match(__.as('a').out().order().by(T.id).limit(1).as('b'),__.as('a').out().as('b'))";
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      assertEquals(0, assertSameAnswer(outrigger.traversal(), text(match), false));
    }
  }

  @Test
  void byAKeyThrowsAtSeveralValuesAsTheHostDoes() {
    Graph graph = TinkerFactory.createTheCrew();
    graph.addVertex(T.label, "office", "location", "oslo");
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      for (String steps :
          List.of(
              "order().by('location')",
              "groupCount().by('location')",
              "project('l').by('location')",
              "dedup().by('location')",
              "path().by('location')")) {
        assertContains(
            "Multiple properties exist",
            assertThrows(
                IllegalStateException.class,
                () -> Gremlin.parse(outrigger.traversal(), "g.V()." + steps).toList()));
        assertDispatched(outrigger.traversal(), "g.V().hasLabel('office')." + steps);
      }
    }
  }

  @Test
  void aKeysTypeBelongsToItsLabel() {
    Graph graph = TinkerGraph.open();
    for (int size = 0; size < 4; size++) {
      graph.addVertex(T.label, "box", "size", size);
      graph.addVertex(T.label, "shirt", "size", "XL");
      graph.addVertex(T.label, "room", "size", List.of(size, 2));
    }
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      assertDispatched(outrigger.traversal(), "g.V().hasLabel('box').values('size').sum()");
      assertDispatched(outrigger.traversal(), "g.V().hasLabel('box').order().by('size').limit(2)");
      assertDispatched(outrigger.traversal(), "g.V().hasLabel('shirt').has('size',regex('^X'))");
    }
  }

  @Test
  void opaqueValuesAndIdsAreFilledInByTheHost() {
    Graph graph = TinkerGraph.open();
    Vertex first = graph.addVertex(T.id, Duration.ZERO, "photo", new byte[] {1}, "n", 1);
    Vertex second = graph.addVertex(T.id, 2L, "seen", new Timestamp(0), "n", 2);
    second.property(
        Cardinality.list, "photo", List.of(1), T.id, Duration.ofDays(2), "by", Set.of("a"));
    second.property(Cardinality.list, "photo", "none");
    first.addEdge("a", second, T.id, Duration.ofDays(1), "route", List.of("x"));
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      for (String gremlin :
          List.of(
              "g.V().valueMap(true)",
              "g.V().out().elementMap()",
              "g.E().valueMap(true)",
              "g.E().elementMap()",
              "g.V().id()",
              "g.V().has('photo').values('n')",
              "g.V().has('photo','none')",
              "g.V().properties('photo').valueMap(true)")) {
        assertDispatched(outrigger.traversal(), gremlin);
      }
      GraphTraversalSource forced = outrigger.traversal().with("outrigger.mode", "force");
      for (String gremlin :
          List.of(
              "g.V().has('seen',eq('#born1'))",
              "g.V().values('photo').dedup()",
              "g.V().order().by(T.id)")) {
        assertSameAnswer(forced, text(gremlin), false);
        assertThrows(
            OutriggerException.class,
            () -> text(gremlin).apply(outrigger.traversal()).toList(),
            gremlin);
      }
    }
  }

  @Test
  void whatIsRemovedUnderARunningQueryIsLeftOut() {
    Graph graph = TinkerGraph.open();
    int count = 20_000;
    for (int n = 0; n < count; n++) {
      graph.addVertex("n", n, "list", List.of(n));
    }
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      GraphTraversalSource g = outrigger.traversal();
      Traversal<?, ?> values = g.V().values("list");
      Traversal<?, ?> properties = g.V().properties("n");
      Traversal<?, Map<Object, Object>> maps = g.V().valueMap("n", "list");
      List.of(values, properties, maps).forEach(Traversal::next);
      graph.traversal().V().property("n", -1).properties("list").drop().iterate();

      assertTrue(values.toList().size() < count - 1);
      assertTrue(properties.toStream().noneMatch(each -> ((Property<?>) each).value().equals(-1)));
      List<Map<Object, Object>> rest = maps.toList();
      assertEquals(count - 1, rest.size());
      assertEquals(Set.of("n"), rest.get(count - 2).keySet());
    }
  }

  @Test
  void changingADateOfAResultChangesNoOther() {
    Graph graph = TinkerGraph.open();
    graph.addVertex("born", new Date(5));
    graph.addVertex("born", new Date(5));
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      List<Date> dates = outrigger.traversal().V().<Date>values("born").toList();
      dates.get(0).setTime(6);
      assertEquals(new Date(5), dates.get(1));
      assertDispatched(outrigger.traversal(), "g.V().values('born')");
    }
  }

  @Test
  void aKeyThatCannotBeSentKeepsStepsOnAllKeysOnTheHost() {
    Graph graph = TinkerFactory.createModern();
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      graph.vertices(1).next().property("name").property("\ud800", 1);
      graph.edges(7).next().property("\ud800", 1);
      assertTrue(outrigger.awaitSnapshot());
      for (String gremlin : List.of("g.V().properties('name').valueMap()", "g.E().valueMap()")) {
        assertSameAnswer(outrigger.traversal(), text(gremlin), false);
      }
      assertDispatched(outrigger.traversal(), "g.E().valueMap('weight')");
    }
  }

  @Test
  void metaPropertiesAreHeldOnlyUnderTheKeysThatAreNamed() {
    try (Outrigger outrigger =
        deployment.ready(
            TinkerFactory.createTheCrew(), "mode=force", "snapshot.keys=location,startTime")) {
      assertDispatched(outrigger.traversal(), "g.V().properties('location').values('startTime')");
      for (String steps :
          List.of("values('endTime')", "hasNot('endTime')", "valueMap()", "properties()")) {
        String gremlin = "g.V().properties('location')." + steps;
        assertSameAnswer(outrigger.traversal(), text(gremlin), false);
        assertContains(
            "outrigger.snapshot.keys", Gremlin.parse(outrigger.traversal(), gremlin).explain());
      }
    }
  }

  @Test
  void aRegularExpressionSeesEveryStringOfAKeyAfterDeltas() {
    Graph graph = TinkerFactory.createTheCrew();
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      graph.vertices(1).next().property(Cardinality.list, "location", "salem");
      for (String test : List.of("regex('^sa')", "notRegex('^[sb]')")) {
        assertDispatched(outrigger.traversal(), "g.V().values('location').is(" + test + ")");
        assertDispatched(outrigger.traversal(), "g.V().has('location'," + test + ")");
      }
    }
  }

  /** The zone is the whole JVM's, so another JVM has it. */
  @Test
  void aDayIsTheHostsWhereClocksChange() throws IOException, InterruptedException {
    assumeTrue(deployment == Deployment.IN_PROCESS);
    Program other = Program.java(Map.of("TZ", "Europe/Oslo"), TinkerValuesTest.class.getName());
    boolean is37 = Line.CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_7;
    assertContains("hours in the engine: true; days: " + !is37, other.output);
  }

  public static void main(String[] arguments) {
    Graph graph = TinkerGraph.open();
    graph.addVertex("born", Date.from(Instant.parse("2021-03-27T12:00:00Z")));
    try (Outrigger outrigger = Gremlin.ready(graph, "mode=force")) {
      List<Boolean> areWhole = new ArrayList<>();
      for (String unit : List.of("hour", "day")) {
        long declined = outrigger.attachment.status.getDeclined();
        assertSameAnswer(
            outrigger.traversal(), text("g.V().values('born').dateAdd(DT." + unit + ",24)"), false);
        areWhole.add(outrigger.attachment.status.getDeclined() == declined);
      }
      System.out.printf("hours in the engine: %s; days: %s%n", areWhole.toArray());
    }
  }
}
