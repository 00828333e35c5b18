package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.util.GraphFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * On real releases of the hosts that this jar was not tested with, it stands aside. Maven fetches
 * them into a folder each.
 */
@Timeout(300)
class HostVersionsTest {
  /** Uses only what every release has, and none of the other tests' helpers. */
  public static final class Application {
    @SuppressWarnings("try") // Graph.close() may throw InterruptedException.
    public static void main(String[] arguments) throws Exception {
      boolean isPlugin = arguments[1].equals("plugin");
      if (isPlugin) {
        OutriggerGremlinPlugin.build().settings(Map.of("mode", "force")).create();
      }
      try (Graph graph =
          GraphFactory.open(Map.of("gremlin.graph", arguments[0], "storage.backend", "inmemory"))) {
        Vertex first = graph.addVertex();
        first.addEdge("a", graph.addVertex()).inVertex().addEdge("a", first);
        try (Outrigger outrigger = isPlugin ? null : Outrigger.attach(graph)) {
          GraphTraversalSource g = isPlugin ? graph.traversal() : outrigger.traversal();
          System.out.println("walks: " + g.V().out().out().count().next());
          System.out.println("calls: " + g.call().count().next());
          g.with("outrigger.mode", "require").V().out().count().next();
        } catch (OutriggerException required) {
          System.out.println("required: " + required.getMessage());
        }
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "tinkerpop-3.7.0, gremlin-core 3.7.0",
    "tinkerpop-3.8.0, gremlin-core 3.8.0",
    "tinkerpop-4.0, gremlin-core 4.0.0"
  })
  void onAnUntestedTinkerPop(String folder, String named) throws Exception {
    for (String line : List.of("3.7", "3.8")) {
      assertStandsAside(folder, line, TinkerGraph.class.getName(), named);
    }
  }

  @Test
  void onAnUntestedJanusGraph() throws Exception {
    assertStandsAside(
        "janusgraph-1.0", "3.7", "org.janusgraph.core.JanusGraphFactory", "janusgraph-core 1.0.0");
  }

  @Test
  void withTheJarOfTheOtherLine() throws Exception {
    assertStandsAside(null, "3.8", TinkerGraph.class.getName(), "gremlin-core 3.7");
  }

  private static void assertStandsAside(String folder, String line, String graph, String named)
      throws Exception {
    for (String way : List.of("attach", "plugin")) {
      String classPath = classPath(folder, line);
      Program program =
          Program.java(Map.of(), "-cp", classPath, Application.class.getName(), graph, way);
      List<String> lines = program.output.lines().collect(Collectors.toList());
      assertEquals(0, program.status, program.output);
      assertEquals(4, lines.size(), program.output);
      assertContains("not tested with " + named, lines.get(0));
      assertEquals(List.of("walks: 2", "calls: 0"), lines.subList(1, 3));
      assertContains("not tested with " + named, lines.get(3));
    }
  }

  /** This JVM's, with the jars of {@code folder} in place of their namesakes. */
  private static String classPath(String folder, String line) throws IOException {
    List<Path> jars = new ArrayList<>();
    jars.add(Path.of("../jvm-plugin/tp" + line, "target/outrigger-plugin-tp" + line + ".jar"));
    if (folder != null) {
      try (Stream<Path> others = Files.list(Path.of("target/untested-hosts", folder))) {
        others.forEach(jars::add);
      }
    }
    Set<String> replaced = jars.stream().map(HostVersionsTest::name).collect(Collectors.toSet());
    boolean hasJanusGraph = replaced.contains("janusgraph-core");
    Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
        .map(Path::of)
        .filter(entry -> !replaced.contains(name(entry)) && !name(entry).startsWith("outrigger-"))
        .filter(entry -> hasJanusGraph || !name(entry).startsWith("janusgraph"))
        .forEach(jars::add);
    return jars.stream().map(Path::toString).collect(Collectors.joining(File.pathSeparator));
  }

  private static String name(Path jar) {
    return jar.getFileName().toString().replaceFirst("-\\d.*", "");
  }
}
