package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.outrigger.harness.Demo;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DemoTest {
  @TempDir Path folder;

  private static String run(Object file, int status) {
    ByteArrayOutputStream output = new ByteArrayOutputStream();
    assertEquals(
        status,
        Demo.run(
            file == null ? null : file.toString(),
            0,
            new PrintStream(output, true, StandardCharsets.UTF_8)),
        output::toString);
    return output.toString(StandardCharsets.UTF_8);
  }

  private static void assertAllAccelerated(String output) {
    assertEquals(
        4,
        output.lines().filter(line -> line.matches(" *answers: equal;.*dispatched: yes")).count(),
        output);
  }

  @Test
  void gratefulDead() {
    String output = run(null, 0);
    assertContains("808 vertices, 8,049 edges", output);
    assertAllAccelerated(output);
  }

  @Test
  void graphMlAndGraphSonAsPeopleSaveThem() throws IOException {
    for (String name : List.of("graph.xml", "graph.json")) {
      Path file = folder.resolve(name);
      TinkerFactory.createModern().traversal().io(file.toString()).write().iterate();
      String text = Files.readString(file);
      for (byte[] bytes :
          List.of(
              text.getBytes(StandardCharsets.UTF_8),
              ("\uFEFF" + text.replace("\n", "\r\n\r\n")).getBytes(StandardCharsets.UTF_8),
              text.getBytes(StandardCharsets.UTF_16))) {
        String output = run(Files.write(folder.resolve("no extension"), bytes), 0);
        assertContains("6 vertices, 6 edges", output);
        assertAllAccelerated(output);
      }
    }
  }

  @Test
  void aBadFileNamesItsCause() throws IOException {
    assertContains("no such file", run(folder.resolve("missing"), 2));
    assertContains(
        "neither GraphML nor GraphSON", run(Files.writeString(folder.resolve("a"), "from,to"), 2));
    assertContains("not GraphSON", run(Files.writeString(folder.resolve("b"), "{\"a\":1}"), 2));
    assertContains(
        "Cannot read", run(Files.writeString(folder.resolve("c"), "<graphml><graph><node id="), 2));
  }
}
