package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.assertSameAnswer;
import static dev.outrigger.Checks.assertSameOutcome;
import static dev.outrigger.Checks.text;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.harness.Gremlin;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.regex.PatternSyntaxException;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.attribute.Geoshape;
import org.janusgraph.core.attribute.Text;
import org.janusgraph.graphdb.relations.RelationIdentifier;
import org.janusgraph.graphdb.tinkerpop.io.JanusGraphP;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** JanusGraph's own rules for values, its predicates on strings, and the ids of its edges. */
class JanusGraphValuesTest extends OnBothDeployments {
  private static JanusGraph graph;

  @BeforeAll
  static void open() {
    Random random = new Random(1);
    graph = AwkwardValues.addTo(AwkwardGraph.fill(JanusGraphs.inMemory(), random, 30, 60), random);
    List<String> titles =
        List.of("The quick fox", "quick-witted Foxes", "a quack", " fox", "", "Été à Oslo");
    graph
        .traversal()
        .V()
        .toList()
        .forEach(vertex -> vertex.property("title", AwkwardValues.any(random, titles)));
    graph
        .traversal()
        .E()
        .toList()
        .forEach(edge -> edge.property("title", AwkwardValues.any(random, titles)));
    graph.tx().commit();
  }

  @AfterAll
  static void close() {
    graph.close();
  }

  @Test
  @Timeout(3600)
  void valuesOfEveryTypeGiveTheHostsAnswers() {
    int seed = RandomValuesTest.FIRST_SEED * 2 + deployment.ordinal();
    Differences differences = new Differences();
    try (LogLines log = new LogLines();
        Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      RandomValuesTest.compare(
          differences,
          outrigger,
          "seed " + seed,
          new Random(seed),
          4 * Integer.getInteger("random.graphs", 14));
      log.assertNone();
    }
    differences.assertNone(0.5);
  }

  @Test
  void foldedFiltersAndSortsFollowItsOwnRules() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      for (String filter :
          List.of(
              "'born',gt('#born1')",
              "'born',lte(0)",
              "'born','2020-02-29T12:00:00'",
              "'uuid',lt('#uuid3')",
              "'uuid','00000000-0000-0000-0000-000000000000'",
              "'letter',gte('b')",
              "'instant',between('#instant1','#instant4')",
              "'whole',1",
              "'whole',neq(1L)",
              "'whole',within(1,1L,'a')",
              "'whole',without(1,-3)",
              "'number',gt(0.1f)",
              "'number',gte(0)",
              "'anything',lt('b')",
              "'scores',gt(2).and(lt(2))",
              "'scores',between(2,3)",
              "'tags',without('a','b')",
              "'tags',neq('a')",
              "'stays',outside('#born1','#born2')",
              "'bag',1L")) {
        assertDispatched(outrigger.traversal(), "g.V().has(" + filter + ")");
      }
      assertDispatched(
          outrigger.traversal(), "g.V().outE().has('whole',neq(1)).has('uuid',gt('#uuid1'))");
      for (String key : List.of("born", "uuid", "letter", "instant")) {
        String sorted = "g.V().order().by('" + key + "',desc).by('uid').limit(28)";
        assertEquals(1, assertSameAnswer(outrigger.traversal(), text(sorted), true), sorted);
      }
    }
  }

  @Test
  void filtersOnPropertiesAreFoldedToo() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      for (String filter :
          List.of(
              "has('when',gt(0))",
              "has('uuid')",
              "hasValue(within('a','b'))",
              "hasKey('stays').has('uuid',neq('#uuid1'))")) {
        assertDispatched(
            outrigger.traversal(), "g.V().properties('tags','stays')." + filter + ".path()");
      }
      assertDispatched(outrigger.traversal(), "g.E().properties().hasKey('born').value()");
      for (String query :
          List.of(
              "g.V().properties('bag').hasValue(1)",
              "g.V().properties('tags').has('number',1)",
              "g.E().properties().has('when')")) {
        assertSameAnswer(outrigger.traversal().with("outrigger.mode", "force"), text(query), false);
      }
    }
  }

  @Test
  void whatCannotBeRestatedStaysOnTheHostWithAReason() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      Map.of(
              "g.V().has('scores',gt(2).and(lt(2)).or(eq(9)))", "on different values of the key",
              "g.V().has('bag',gt(0))", "skips the values",
              "g.V().has('number',lt(9223372036854775807L))", "large numbers")
          .forEach(
              (gremlin, reason) -> {
                assertOnHost(outrigger.traversal(), gremlin);
                assertContains(reason, Gremlin.parse(outrigger.traversal(), gremlin).explain());
              });
      assertSameOutcome(outrigger.traversal(), "g.V().has('born','no date')", false);
      assertSameOutcome(
          outrigger.traversal(), "g.V().outE().has('whole',gt(0).and(lt(5L)))", false);
    }
  }

  @Test
  void everyTextPredicateRunsFoldedOrNot() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      for (Text text : Text.values()) {
        for (String term : List.of("Fox", "quick", "qu.ck.*", "quick fox")) {
          P<Object> test = new JanusGraphP(text, term);
          for (Function<GraphTraversalSource, Traversal<?, ?>> query :
              List.<Function<GraphTraversalSource, Traversal<?, ?>>>of(
                  g -> g.V().has("title", test),
                  g -> g.V().outE().has("title", test.or(P.eq(""))),
                  g -> g.V().out().has("title", test),
                  g -> g.V().values("title").is(test.negate()))) {
            assertEquals(1, assertSameAnswer(outrigger.traversal(), query, false), test.toString());
          }
        }
      }
      assertEquals(
          1,
          assertSameAnswer(
              outrigger.traversal(),
              g -> g.V().has("tags", Text.textPrefix("a").and(Text.textContains("oslo"))),
              false));
      GraphTraversalSource forced = outrigger.traversal().with("outrigger.mode", "force");
      assertThrows(
          PatternSyntaxException.class,
          () -> forced.V().out().has("title", Text.textRegex("(")).toList());
      assertSameAnswer(forced, g -> g.V().out().has("n", Text.textPrefix("1")), false);
    }
  }

  @Test
  void theIdsOfEdgesAreItsOwn() {
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      GraphTraversalSource g = outrigger.traversal();
      assertEquals(
          graph.traversal().E().order().by(T.id).id().toList().toString(),
          g.E().order().by(T.id).id().toList().toString());
      for (String gremlin :
          List.of(
              "g.V().bothE().id().dedup()",
              "g.E().elementMap()",
              "g.V().bothE().groupCount().by(T.id)",
              "g.V().properties('tags').id()")) {
        assertDispatched(g, gremlin);
      }
      RelationIdentifier id = (RelationIdentifier) graph.edges().next().id();
      for (Object literal : List.of(id, id.toString())) {
        assertEquals(1, assertSameAnswer(g, source -> source.V().outE().hasId(literal), false));
        assertEquals(
            1, assertSameAnswer(g, source -> source.V().outE().hasId(P.neq(literal)), false));
        assertEquals(
            1, assertSameAnswer(g, source -> source.V().flatMap(__.outE()).hasId(literal), false));
      }
      assertEquals(
          1, assertSameAnswer(g, source -> source.E().id().is(P.within(id, id.toString())), false));

      GraphTraversalSource forced = g.with("outrigger.mode", "force");
      RelationIdentifier ofOtherType =
          new RelationIdentifier(
              id.getOutVertexId(), id.getTypeId() + 1, id.getRelationId(), id.getInVertexId());
      String shortened = id.toString().substring(0, id.toString().lastIndexOf('-'));
      for (Object literal : List.of(ofOtherType, ofOtherType.toString(), shortened)) {
        assertSameAnswer(forced, source -> source.V().outE().hasId(literal), false);
        assertSameAnswer(forced, source -> source.V().flatMap(__.outE()).hasId(literal), false);
      }
    }
  }

  @Test
  void aGeoshapeAndAByteArrayAreFilledInByTheHost() {
    try (JanusGraph places = JanusGraphs.inMemory()) {
      Vertex place = places.addVertex("at", Geoshape.point(59.9, 10.7), "n", 1);
      place.addEdge("a", place, "photo", new byte[] {1, 2});
      places.tx().commit();
      try (Outrigger outrigger = deployment.ready(places, "mode=require")) {
        assertDispatched(outrigger.traversal(), "g.V().out().valueMap(true)");
        assertArrayEquals(
            new byte[] {1, 2}, (byte[]) outrigger.traversal().E().values("photo").next());
      }
    }
  }
}
