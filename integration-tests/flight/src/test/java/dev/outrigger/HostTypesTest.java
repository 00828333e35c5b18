package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.Date;
import java.util.List;
import java.util.UUID;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.arrow.vector.types.pojo.Schema;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Each class of value that a host has, as a client of its snapshot gets it. */
class HostTypesTest {
  private static final Flight FLIGHT = new Flight();
  private static final OffsetDateTime NOON = OffsetDateTime.parse("1970-01-01T12:00+02:00");
  private static Outrigger outrigger;

  @BeforeAll
  static void attach() throws InterruptedException {
    BaseConfiguration settings = new BaseConfiguration();
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_ALLOW_NULL_PROPERTY_VALUES, true);
    TinkerGraph graph = TinkerGraph.open(settings);
    Vertex first = graph.addVertex(T.id, 1L, "date", new Date(1500), "offset", NOON);
    first.property("instant", Instant.ofEpochSecond(0, 1));
    first.property("day", LocalDate.ofEpochDay(-3));
    first.property("local", LocalDateTime.parse("9999-12-31T00:00"));
    first.property("uuid", new UUID(-1, 2));
    first.property("letter", 'é');
    first.property("big", BigInteger.TEN.pow(30));
    first.property("price", new BigDecimal("1.5"));
    first.property("nothing", null);
    first.property("mixed", 1);
    first.property("bytes", new byte[] {1});
    first.property(Cardinality.list, "tags", "a");
    first.property(Cardinality.list, "tags", "b", "since", 2020);
    Vertex second = graph.addVertex(T.id, 2L, "mixed", "one", "price", new BigDecimal("0.25"));
    second.property("offset", OffsetDateTime.parse("1970-01-01T10:00Z"));
    outrigger = Gremlin.attach(graph, FLIGHT.sidecar.setting(), "graph=types");
    Checks.eventually(
        "the graph",
        () -> FLIGHT.act("status", new byte[0]).findValuesAsText("name").contains("types"));
  }

  @AfterAll
  static void stop() {
    outrigger.close();
    FLIGHT.close();
  }

  private static Schema schema(String gremlin) {
    FlightDescriptor query = FlightDescriptor.command(Flight.ticket("types", gremlin));
    return FLIGHT.client.getSchema(query).getSchema();
  }

  private static void assertGives(String type, String values, String gremlin) {
    assertEquals(type, schema(gremlin).getFields().get(0).getType().toString(), gremlin);
    assertEquals(values, FLIGHT.query("types", gremlin).toString(), gremlin);
  }

  @Test
  void eachValueHasAnArrowTypeThatHoldsIt() {
    assertGives(
        "Timestamp(MILLISECOND, UTC)", "[1970-01-01T00:00:01.500Z]", "g.V().values('date')");
    assertGives(
        "Timestamp(NANOSECOND, UTC)",
        "[1970-01-01T00:00:00.000000001Z]",
        "g.V().values('instant')");
    assertGives("Timestamp(MICROSECOND, null)", "[9999-12-31T00:00]", "g.V().values('local')");
    assertGives("Date(DAY)", "[1969-12-29]", "g.V().values('day')");
    assertGives(
        "Timestamp(MICROSECOND, +02:00)", "[1970-01-01T10:00:00Z]", "g.V(1).values('offset')");
    assertGives(
        "Utf8", "[1970-01-01T12:00:00+02:00, 1970-01-01T10:00:00Z]", "g.V(1,2).values('offset')");
    assertGives("Utf8", "[é]", "g.V().values('letter')");
    assertGives("Decimal(38, 0, 128)", "[1" + "0".repeat(30) + "]", "g.V().values('big')");
    assertGives("Decimal(38, 2, 128)", "[1.50, 0.25]", "g.V(1,2).values('price')");
    assertEquals(List.of(new UUID(-1, 2)), FLIGHT.query("types", "g.V().values('uuid')"));
    assertGives("Null", "[null]", "g.V().values('nothing')");
    assertGives("Union(Dense, [0, 1])", "[1, one]", "g.V(1,2).values('mixed')");
    assertGives("Utf8", "[a, b]", "g.V().values('tags')");
    assertGives("Utf8", "[since]", "g.V().properties('tags').properties().key()");
  }

  @Test
  void aTimeOfAnotherKindIsCompared() {
    assertEquals(
        List.of(1L), FLIGHT.query("types", "g.V().has('day',lt(datetime('1970-01'))).id()"));
    assertEquals(
        List.of(2L),
        FLIGHT.query("types", "g.V().has('offset',datetime('1970-01-01T10:00Z')).count()"));
  }

  @Test
  void whatOnlyTheHostHasIsRefusedOrLeftOutByName() {
    for (String gremlin : List.of("g.V().values('bytes')", "g.V().valueMap()")) {
      String refusal =
          assertThrows(FlightRuntimeException.class, () -> FLIGHT.query("types", gremlin))
              .getMessage();
      assertTrue(refusal.contains("only the host has some values of \"bytes\""), refusal);
    }
    assertEquals(List.of(1L), FLIGHT.query("types", "g.V().has('bytes').id()"));
    assertEquals(List.of(1L, 2L), FLIGHT.query("types", "g.V(1,2)"));
    Schema vertices = schema("g.V()");
    assertEquals("bytes", vertices.getCustomMetadata().get("outrigger.omitted"));
    assertEquals("List", vertices.findField("tags").getType().toString());
  }
}
