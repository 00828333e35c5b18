package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.outrigger.harness.Gremlin;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.junit.jupiter.api.Test;

class DocsTest {
  @Test
  void eachGremlinExampleGivesSomething() throws IOException {
    Graph graph = TinkerFactory.createModern();
    graph.vertices(3).next().addEdge("uses", graph.vertices(5).next());
    graph.addVertex("account").addEdge("pays", graph.addVertex("merchant"));
    graph.edges().forEachRemaining(edge -> edge.property("km", 1));
    try (Outrigger outrigger = Outrigger.attach(graph);
        Stream<Path> pages = Files.list(Path.of("../docs"))) {
      for (Path page : pages.collect(Collectors.toList())) {
        Matcher examples =
            Pattern.compile("(?s)```groovy\n(.*?)```").matcher(Files.readString(page));
        while (examples.find()) {
          for (String line : examples.group(1).split("\n")) {
            assertFalse(Gremlin.parse(outrigger.traversal(), line).toList().isEmpty(), line);
          }
        }
      }
    }
  }
}
