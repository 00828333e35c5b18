package dev.outrigger.harness.real.sets;

import dev.outrigger.harness.AirRoutes;
import dev.outrigger.harness.BadInput;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.TextFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * The examples of Kelvin Lawrence's <i>Practical Gremlin</i>, on its air-routes graph. An example
 * is a traversal that begins a statement of a listing, up to its terminal step. It is named by its
 * section and line, and one that is printed twice counts once.
 */
public final class Book implements QuerySet {
  /** What the examples look airports up by. */
  private static final List<String> INDEXED = List.of("code", "icao", "city", "region", "country");

  private static final Pattern LISTING =
      Pattern.compile("(?ms)^(-{4,})[ \\t]*\\n(.*?)^\\1[ \\t]*$");

  /** A {@code g} that begins a line, perhaps after the console's prompt or an assignment. */
  private static final Pattern START =
      Pattern.compile("(?m)^[ \\t]*(?:gremlin> *)?(?:[\\w<>,? ]+= *)?g(?=\\.)");

  private final Path airRoutes;
  private final Map<String, Query> examples = new LinkedHashMap<>();

  /** From a checkout of krlawrence/graph, and a folder with nodes.csv and edges.csv. */
  public Book(Path checkout, Path airRoutes) {
    this.airRoutes = airRoutes;
    TextFile.list(airRoutes, "nodes.csv");
    TextFile.list(airRoutes, "edges.csv");
    TextFile.list(checkout.resolve("book"), "Section-*.adoc").forEach(this::addExamples);
    if (examples.isEmpty()) {
      throw new BadInput(checkout.resolve("book") + ": no listing in it has a traversal");
    }
  }

  @Override
  public String name() {
    return "book";
  }

  @Override
  public List<Query> queries() {
    return new ArrayList<>(examples.values());
  }

  @Override
  public TinkerGraph graph() {
    TinkerGraph graph = AirRoutes.read(airRoutes, QuerySet.withNumericIds());
    INDEXED.forEach(key -> graph.createIndex(key, Vertex.class));
    graph.createIndex("dist", Edge.class);
    return graph;
  }

  /** Short, since the book shows some searches that take very long or never end. */
  @Override
  public int limitSeconds() {
    return 4;
  }

  private void addExamples(Path file) {
    String section = file.getFileName().toString().replaceAll("^Section-|\\.adoc$", "");
    String page = TextFile.text(file);
    for (Matcher listing = LISTING.matcher(page); listing.find(); ) {
      String code = CallChain.withoutComments(listing.group(2));
      for (Matcher start = START.matcher(code); start.find(); ) {
        String text =
            CallChain.calls(code, start.end()).stream()
                .takeWhile(call -> !Screening.TERMINALS.contains(call.split("\\W")[0]))
                .collect(Collectors.joining(".", "g.", ""));
        long line = page.substring(0, listing.start(2) + start.end()).lines().count();
        examples.putIfAbsent(text, new Query(section + ":" + line, false, text));
      }
    }
  }
}
