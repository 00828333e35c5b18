package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.janusgraph.graphdb.tinkerpop.optimize.strategy.JanusGraphMultiQueryStrategy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(300)
class ServersTest {
  private static final String INIT =
      "      org.apache.tinkerpop.gremlin.jsr223.ScriptFileGremlinPlugin: {files: [init.groovy]}\n";

  /** 300 vertices on a ring, each with an edge to the next twenty. */
  private static final String FILL =
      "def vs = (0..<300).collect { %1$s.addVertex('uid', it) };"
          + " 300.times { v -> (1..20).each { vs[v].addEdge('next', vs[(v + it) %% 300]) } }; 1";

  private static final String GREMLIN_SERVER = "org.apache.tinkerpop.gremlin.server.GremlinServer";

  @TempDir Path home;

  @Test
  void gremlinServerWithTinkerGraph() throws Exception {
    Files.writeString(
        home.resolve("graph.properties"),
        "gremlin.graph="
            + TinkerGraph.class.getName()
            + "\ngremlin.tinkergraph.vertexIdManager=LONG");
    Files.writeString(home.resolve("init.groovy"), "[g: graph.traversal()]");
    try (Server server =
        new Server(
            home,
            GREMLIN_SERVER,
            Server.fromTheDocs("yaml").replace("mode: auto", "mode: force")
                + INIT
                + "graphs: {graph: graph.properties}\n")) {
      server.script(String.format(FILL, "graph"));
      assertContains("mode=force", server.script(Server.fromTheDocs("groovy")));
      assertServes(server, "g");
      GraphTraversalSource computer = server.source("g").withComputer();
      assertEquals(
          computer.with("outrigger.mode", "off").V().connectedComponent().elementMap().toSet(),
          computer.with("outrigger.mode", "require").V().connectedComponent().elementMap().toSet());
      assertTheTimeoutStopsTheEngine(server, "LazyBarrierStrategy");
    }
  }

  @Test
  void janusGraphServerWithAStaticGraphAndAConfiguredOne() throws Exception {
    String store =
        "gremlin.graph=org.janusgraph.core.%s\nstorage.backend=inmemory\ngraph.graphname=%s\n";
    Files.writeString(
        home.resolve("graph.properties"), String.format(store, "JanusGraphFactory", "graph"));
    Files.writeString(
        home.resolve("management.properties"),
        String.format(store, "ConfiguredGraphFactory", "ConfigurationManagementGraph"));
    Files.writeString(home.resolve("init.groovy"), "[g: graph.traversal()]");
    String yaml =
        Server.fromTheDocs("yaml").replace("{settings: {mode: auto}}", "{}")
            + "      org.janusgraph.graphdb.tinkerpop.plugin.JanusGraphGremlinPlugin: {}\n"
            + INIT
            + "graphManager: org.janusgraph.graphdb.management.JanusGraphManager\n"
            + "graphs: {graph: graph.properties, ConfigurationManagementGraph: management.properties}\n";
    try (Server server = new Server(home, "org.janusgraph.graphdb.server.JanusGraphServer", yaml)) {
      server.script(String.format(FILL, "graph"));
      assertServes(server, "g");
      assertEquals("auto", status(server.source("g")).get("mode"));
      assertTheTimeoutStopsTheEngine(
          server, "LazyBarrierStrategy, " + JanusGraphMultiQueryStrategy.class.getName());

      server.script(
          "ConfiguredGraphFactory.createConfiguration(new org.apache.commons.configuration2.MapConfiguration("
              + "['storage.backend': 'inmemory', 'graph.graphname': 'later', 'outrigger.mode': 'force'])); ConfiguredGraphFactory.open('later'); 1");
      server.script(String.format(FILL, "ConfiguredGraphFactory.open('later')"));
      eventually(
          "the server binds the new graph",
          () -> (Boolean) server.script("binding.hasVariable('later_traversal')"));
      assertServes(server, "later_traversal");
      assertEquals("force", status(server.source("later_traversal")).get("mode"));
    }
  }

  @Test
  void aWrongSettingStopsTheServer() throws Exception {
    String yaml = Server.fromTheDocs("yaml").replace("mode: auto", "mode: fast");
    assertContains(
        "outrigger.mode cannot be 'fast'",
        assertThrows(AssertionError.class, () -> new Server(home, GREMLIN_SERVER, yaml).close()));
  }

  @Test
  void theConsolePlugin() throws Exception {
    Files.writeString(
        home.resolve("session.groovy"),
        ":plugin use tinkerpop.tinkergraph\n"
            + Server.fromTheDocs("text")
            + "g = TinkerFactory.createModern().traversal()\n"
            + "println 'walks: ' + g.with('outrigger.mode', 'require').V().out().out().count().next()\n"
            + "println g.call('outrigger.status').next()\n");
    Files.createDirectory(home.resolve("ext"));
    Process console =
        Server.java(
                home,
                false,
                "-Dtinkerpop.ext=ext",
                "org.apache.tinkerpop.gremlin.console.Console",
                "-e",
                "session.groovy")
            .start();
    try {
      console.getOutputStream().close();
      String output = new String(console.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
      assertContains("walks: 2", output);
      assertContains("dispatched:1", output);
    } finally {
      console.destroyForcibly();
    }
  }

  private static void assertServes(Server server, String name) throws Exception {
    GraphTraversalSource g = server.source(name);
    eventually("a snapshot", () -> status(g).get("fresh").equals(true));
    assertEquals(List.of(300L, 6000L), List.of(status(g).get("vertices"), status(g).get("edges")));

    for (String gremlin :
        List.of("g.V().out().out().count()", "g.V().has('uid',lt(200)).out().out().dedup()")) {
      long before = (Long) status(g).get("dispatched");
      List<?> plain = Gremlin.parse(g.with("outrigger.mode", "off"), gremlin).toList();
      assertEquals(before, status(g).get("dispatched"));
      assertTrue(Answers.same(plain, Gremlin.parse(g, gremlin).toList(), false), gremlin);
      assertEquals(before + 1, status(g).get("dispatched"), gremlin);
    }
    assertEquals(
        120_000L,
        server.script(name + ".with('outrigger.mode', 'require').V().out().out().count()"));

    assertEquals(
        15L,
        g.call("outrigger.bfs").with("source", g.V().id().next()).select("value").max().next());

    Program python =
        new Program(
            Map.of("PYTHONPATH", System.getProperty("python.packages")),
            List.of("python3", "src/test/python/client.py", "" + server.port, name));
    assertEquals(0, python.status, python.output);
  }

  private static void assertTheTimeoutStopsTheEngine(Server server, String barrierStrategies)
      throws InterruptedException {
    String busy =
        "Thread.getAllStackTraces().values().any { stack -> stack.any { it.className.startsWith('dev.outrigger.internal.run') } }";
    // An ordered stream of walks, which cannot merge and will not end.
    String endless =
        "g.with('outrigger.mode', 'require').withoutStrategies("
            + barrierStrategies
            + ").V().order().by('uid')"
            + ".out()".repeat(12)
            + ".skip(4000000000000000000).next()";
    assertEquals(false, server.script(busy));
    CompletableFuture<Object> running =
        CompletableFuture.supplyAsync(() -> server.script(endless, 4000));
    eventually("a thread is in the engine", () -> server.script(busy).equals(true));
    assertContains("evaluationTimeout", assertThrows(ExecutionException.class, running::get));
    eventually("no thread is in the engine", () -> server.script(busy).equals(false));
    String processorTime =
        "def used = { ProcessHandle.current().info().totalCpuDuration().get().toMillis() }; def before = used(); sleep(300); used() - before";
    eventually("the server is idle", () -> (Long) server.script(processorTime) < 100);
  }

  private static Map<?, ?> status(GraphTraversalSource g) {
    return (Map<?, ?>) g.call("outrigger.status").next();
  }
}
