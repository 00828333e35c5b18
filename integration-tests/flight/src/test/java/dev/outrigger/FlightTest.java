package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.harness.SocialGraph;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.BooleanSupplier;
import org.apache.arrow.flight.AsyncPutListener;
import org.apache.arrow.flight.Criteria;
import org.apache.arrow.flight.FlightClient;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightRuntimeException;
import org.apache.arrow.flight.FlightStatusCode;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The Java client's own graphs, and the plugin beside it. */
class FlightTest {
  private static final byte[] OWN = "own".getBytes(StandardCharsets.UTF_8);

  @Test
  void aGraphIsPutPublishedListedAndQueried() {
    try (Flight flight = new Flight()) {
      BigIntVector from = new BigIntVector("~from", flight.allocator);
      BigIntVector to = new BigIntVector("~to", flight.allocator);
      for (int row = 0; row < 3; row++) {
        from.setSafe(row, row);
        to.setSafe(row, row + 1);
      }
      try (VectorSchemaRoot edges = VectorSchemaRoot.of(from, to)) {
        edges.setRowCount(3);
        FlightClient.ClientStreamListener writer =
            flight.client.startPut(
                FlightDescriptor.path("own", "edges"), edges, new AsyncPutListener());
        writer.putNext();
        writer.completed();
        writer.getResult();
      }
      assertEquals(4, flight.act("publish", OWN).get("vertices").asInt());
      assertEquals(List.of(2L), flight.query("own", "g.V(0).out().out().id()"));
      assertEquals(2, IteratorUtils.count(flight.client.listFlights(Criteria.ALL)));
      assertEquals(
          "value",
          flight
              .client
              .getSchema(FlightDescriptor.command(Flight.ticket("own", "g.V().count()")))
              .getSchema()
              .getFields()
              .get(0)
              .getName());
      assertEquals(
          FlightStatusCode.NOT_FOUND,
          assertThrows(FlightRuntimeException.class, () -> flight.query("other", "g.V()"))
              .status()
              .code());
    }
  }

  @Test
  void aLiveGraphFollowsItsHostAndLeavesWithIt() throws InterruptedException {
    TinkerGraph graph = SocialGraph.tinkerGraph(6);
    try (Flight flight = new Flight()) {
      BooleanSupplier isThere = () -> !flight.act("status", new byte[0]).get("graphs").isEmpty();
      try (Outrigger outrigger = Gremlin.attach(graph, flight.sidecar.setting(), "graph=own")) {
        assertTrue(outrigger.awaitSnapshot());
        Checks.eventually("the graph", isThere);
        graph.addVertex("uid", -1);
        Checks.eventually(
            "the write",
            () -> flight.query("own", "g.V().values('uid').min()").equals(List.of(-1)));
        Checks.assertContains(
            "a plugin keeps",
            assertThrows(FlightRuntimeException.class, () -> flight.act("drop", OWN)));
      }
      Checks.eventually("its end", () -> !isThere.getAsBoolean());
    }
  }

  @Test
  void thePluginUsesTlsAndItsToken(@TempDir Path folder) throws IOException, InterruptedException {
    String certificate = folder.resolve("cert").toString();
    String key = folder.resolve("key").toString();
    List<String> request =
        new ArrayList<>(
            List.of(
                "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=CA:FALSE"
                    .split(" ")));
    request.addAll(List.of("-out", certificate, "-keyout", key));
    assertEquals(0, new ProcessBuilder(request).start().waitFor());
    String secret = "s".repeat(16);
    Path tokens =
        Files.writeString(
            folder.resolve("tokens"),
            "[[token]]\nname='db'\naccess='read-write'\ngraphs=['own']\nsecret='" + secret + "'");
    try (Sidecar sidecar =
        new Sidecar("--tls-cert", certificate, "--tls-key", key, "--tokens", tokens.toString())) {
      Map<String, String> refusals =
          Map.of("mode=force", "", "token=wrong", "not known", "graph=other", "may not write");
      refusals.forEach(
          (setting, cause) -> {
            try (Outrigger outrigger =
                Gremlin.attach(
                    SocialGraph.tinkerGraph(6),
                    sidecar.setting().replace("grpc", "grpc+tls"),
                    "tls.ca=" + certificate,
                    "token=" + secret,
                    "graph=own",
                    "mode=force",
                    setting)) {
              assertEquals(cause.isEmpty(), outrigger.awaitSnapshot());
              assertEquals(
                  cause.isEmpty() ? 1 : 0,
                  Checks.assertSameAnswer(
                      outrigger.traversal(), Checks.text("g.V().out().count()"), false));
              Checks.assertContains(cause, outrigger.traversal().call("outrigger.status").next());
            }
          });
    }
  }
}
