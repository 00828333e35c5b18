package dev.outrigger.harness.real;

import static dev.outrigger.harness.real.Fixtures.write;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.BadInput;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.real.sets.Book;
import dev.outrigger.harness.real.sets.Interactive;
import dev.outrigger.harness.real.sets.QuerySet;
import dev.outrigger.harness.real.sets.Screening;
import dev.outrigger.harness.real.sets.Snb;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.zip.GZIPOutputStream;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The readers of graphs, and the extractors of queries. */
class QuerySetsTest {
  @TempDir Path folder;

  private static List<String> lines(QuerySet set) {
    return set.queries().stream()
        .map(set::bind)
        .map(query -> query.name + " " + query.text)
        .collect(Collectors.toList());
  }

  @Test
  void examplesAreCutOutOfListings() {
    Fixtures.book(
        folder,
        "// g.V().commented()",
        "g.V(1).out(). // it's a comment",
        "  has('code',",
        "      'a)//b')",
        "  .count()",
        ".1",
        "n = g.E().count().next() + 1",
        "gremlin> g.V().map{it.get()}.fold()",
        "g.E().count()");
    assertEquals(
        List.of(
            "One:4 g.V(1).out().has('code', 'a)//b').count()",
            "One:9 g.E().count()",
            "One:10 g.V().map{it.get()}.fold()"),
        lines(new Book(folder, folder)));
  }

  @Test
  void onlyReadsPassTheScreening() {
    Path file = folder.resolve("written.json");
    Map.of(
            "g.V().where(sideEffect(drop()))",
            "it writes",
            "g.V(g.addV().next())",
            "it writes",
            "g.io('" + file + "').write().iterate()",
            "it uses a file or a service",
            "g.V().profile()",
            "it explains or profiles a query",
            "g.inject(g.V().toList())",
            "it is not one traversal in this TinkerPop's grammar",
            "g.V().map{it.get()}",
            "it is not one traversal in this TinkerPop's grammar")
        .forEach(
            (text, cause) -> assertEquals(Optional.of(cause), Screening.objection(text), text));
    assertTrue(Files.notExists(file));
    assertEquals(Optional.empty(), Screening.objection("g.V().has('drop','io').properties()"));
  }

  @Test
  void theProjectsOwnWorkloadsPassTheScreening() {
    for (String workload : List.of("snb", "lsqb")) {
      for (Query query : Query.workload(workload)) {
        assertEquals(Optional.empty(), Screening.objection(query.text), query.name);
      }
    }
  }

  @Test
  void javaTraversalsGetTheirConstantsAndParameters() {
    Path sources = folder.resolve("common/src/main/java/com/youtrackdb/ldbc/common");
    write(
        sources.resolve("LdbcSchema.java"),
        "static final String KEY = \"id\"; static final String MAIL = \"emails\";");
    write(
        sources.resolve("queries/ComplexReadQuery10.java"),
        "int maxHops = 2;",
        "return g.V().has(KEY, operation.getPersonIdQ10()) // KEY's value",
        "  .<Map<String, Object>>project(\"KEY\").by(MAIL).limit(operation.getLimit())",
        "  .constant(0.5).sack(sum).times(maxHops);");
    write(
        sources.resolve("queries/ComplexReadQuery9.java"),
        "return g.inject(person2Id, endDate, operation.getLimit(), operation.getMessageId(),",
        "  operation.getCountryXName(), operation.getTagName(), operation.getWorkFromYear());");
    assertEquals(
        List.of(
            "IC9 g.inject(4L, datetime('2012-05-01T00:00:00.500Z'), 20, 60L,"
                + " \"Chad\", \"Folk\", 2006)",
            "IC10 g.V().has(\"id\", 1L).project(\"KEY\").by(values(\"email\").fold()).limit(10)"
                + ".constant(0.5d).sack(sum).times(2)"),
        lines(new Interactive(folder, new Snb(Fixtures.snb(folder)))));
  }

  @Test
  void snbHasTypedValuesAndIndexes() throws IOException {
    Path more = Fixtures.snb(folder).resolve("vertices/more.csv.gz");
    try (OutputStream file = new GZIPOutputStream(Files.newOutputStream(more))) {
      file.write("\uFEFF~id,~label,name\r\n20,Tag,\"É, a\"\r\n".getBytes(StandardCharsets.UTF_8));
    }
    GraphTraversalSource g = new Snb(folder).graph().traversal();
    assertEquals(
        Map.of(
            "id", List.of(1L),
            "firstName", List.of("Ann"),
            "birthday", List.of(Date.from(Instant.parse("1990-03-15T00:00:00Z"))),
            "email", List.of("a@x", "b;c@x")),
        g.V(1).valueMap().next());
    assertEquals(List.of(20L), g.V().has("name", "É, a").id().toList());
    assertEquals(List.of(2005), g.E().values("workFrom").toList());
    assertEquals(Set.of("id", "name"), new Snb(folder).graph().getIndexedKeys(Vertex.class));
  }

  @Test
  void aBadFileNamesItsLineAndCause() {
    Fixtures.snb(folder);
    Map.of(
            "~from;~to;~label", "line 1: the header [~from;~to;~label] has no column ~from",
            "~from,~to,~label\n1,2,A\n1,99,A", "line 3: no vertex has the id '99'",
            "~from,~to,~label\n1,2,A,5", "line 2: it has more cells than the header",
            "~from,~to,~label,n:Int\n1,2,A,1.5", "line 2: '1.5' under n:Int is no int",
            "~from,~to,~label,n:Date\n1,2,A,01/02/2012", "'01/02/2012' under n:Date is no date",
            "~from,~to,~label,n:Point", "the type of n:Point is none of")
        .forEach(
            (text, cause) -> {
              write(folder.resolve("edges/bad.csv"), text);
              String message = assertThrows(BadInput.class, new Snb(folder)::graph).getMessage();
              assertTrue(message.contains("bad.csv") && message.contains(cause), message);
            });
  }
}
