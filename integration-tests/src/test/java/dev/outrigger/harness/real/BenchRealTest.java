package dev.outrigger.harness.real;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.Outrigger;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.real.sets.Book;
import dev.outrigger.harness.real.sets.QuerySet;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SubgraphStrategy;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The whole command, on tiny sets. */
class BenchRealTest {
  @TempDir Path folder;

  private void check(int status, List<String> phrases, String... arguments) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int actual =
        BenchReal.run(new PrintStream(bytes, true, StandardCharsets.UTF_8), folder, arguments);
    String output = bytes.toString(StandardCharsets.UTF_8);
    assertEquals(status, actual, output);
    phrases.forEach(phrase -> assertTrue(output.contains(phrase), phrase + " in " + output));
  }

  @Test
  void eachExampleIsPlacedOrLeftOutWithItsCause() throws IOException {
    Fixtures.book(
        folder,
        "g.V().out().count()",
        "g.V().out().out().timeLimit(100000)",
        "g.inject(1)",
        "g.V().drop().iterate()",
        "g.V().fail()",
        "g.V().repeat(both()).until(has('nothing'))");
    check(
        0,
        List.of(
            "Skipping snb: give SNB=",
            "it writes: 1 (One:6)",
            "it fails on the plain host: 1 (One:7)",
            "it does not finish in 1 s on the plain host: 1 (One:8)",
            "| the engine has no TimeLimitStep | 1 |"),
        "BOOK=" + folder,
        "AIR_ROUTES=" + folder,
        "SNB=",
        "MODE=force",
        "TURNS=1",
        "LIMIT=1");
    assertEquals(
        List.of("One:3 wholly", "One:4 partly", "One:5 not"),
        Files.readAllLines(folder.resolve("book-force.tsv")).stream()
            .map(line -> line.split("\t"))
            .filter(cells -> cells[1].equals("whole"))
            .map(cells -> cells[0] + " " + cells[6])
            .collect(Collectors.toList()));
  }

  @Test
  void aWrongAnswerIsShownBesideTheHosts() {
    QuerySet set = new Book(Fixtures.book(folder, "g.V().values('code').order()"), folder);
    try (Outrigger outrigger = Gremlin.ready(set.graph())) {
      GraphTraversalSource losesRows =
          outrigger
              .traversal()
              .withStrategies(SubgraphStrategy.build().vertices(__.has("code", "BBB")).create());
      Results results =
          new SideBySide(set, new Options("TURNS=0"), outrigger, losesRows).run(set.queries());
      assertEquals(
          List.of(
              "WRONG ANSWER to One:3 of book (whole)\n  g.V().values('code').order()\n"
                  + "  host: 2 results, [AAA, BBB]\n  Outrigger: 1 results, [BBB]",
              "WRONG ANSWER to One:3 of book (next())\n  g.V().values('code').order()\n"
                  + "  host: 1 results, [AAA]\n  Outrigger: 1 results, [BBB]"),
          results.wrongAnswers);
    }
  }

  @Test
  void aCountThatIsNotTheExpectedOneFailsTheCommand() throws IOException {
    check(
        0, List.of("9 queries", "Wrong answers: 0"), "LSQB=" + Fixtures.lsqb(folder, 1), "TURNS=0");
    check(
        1,
        List.of("1 queries", "WRONG ANSWER to q9", "expected: 1 results, [2]"),
        "LSQB=" + Fixtures.lsqb(folder, 2),
        "TURNS=0",
        "QUERIES=q9");
  }

  @Test
  void aWrongPathOrOptionIsNamed() throws IOException {
    String lsqb = "LSQB=" + Fixtures.lsqb(folder, 1);
    check(2, List.of("Skipping book: give BOOK=", "no set has its paths"));
    check(2, List.of("absent: there is no such folder"), lsqb, "BOOK=" + folder.resolve("absent"));
    check(2, List.of("vertices: there is no such folder"), "SNB=" + folder);
    check(2, List.of("'q10', which names no query"), lsqb, "QUERIES=q1,q10");
    check(2, List.of("SETS has 'books'"), lsqb, "SETS=books");
    check(2, List.of("MODE has 'fast'"), lsqb, "MODE=fast");
  }
}
