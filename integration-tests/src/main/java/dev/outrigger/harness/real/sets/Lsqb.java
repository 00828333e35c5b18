package dev.outrigger.harness.real.sets;

import dev.outrigger.harness.BadInput;
import dev.outrigger.harness.CsvFile;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.TextFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * The patterns of lsqb.tsv, on one of the "projected foreign key" data sets of LDBC's Labelled
 * Subgraph Query Benchmark. Person.csv lists vertices, and Person_workAt_Company.csv edges.
 */
public final class Lsqb implements QuerySet {
  private final Path folder;
  private final List<Path> files;
  private final Map<String, Long> counts;

  private Lsqb(Path folder, Map<String, Long> counts) {
    this.folder = folder;
    this.files = TextFile.list(folder, "*.csv");
    this.counts = counts;
    for (Query query : queries()) {
      if (!counts.containsKey(query.name)) {
        throw new BadInput("expected.tsv has no count of " + query.name + " for " + folder);
      }
    }
  }

  /** One set for each data set that the folder's expected.tsv names. */
  public static List<QuerySet> in(Path folder) {
    Path expected = folder.resolve("expected.tsv");
    Map<String, Map<String, Long>> counts = new LinkedHashMap<>();
    CsvFile.read(
        expected,
        '\t',
        header -> {
          CsvFile.require(header, "dataset", "query", "count");
          return row ->
              counts
                  .computeIfAbsent(row.get("dataset"), unused -> new HashMap<>())
                  .put(row.get("query"), Long.valueOf(row.get("count")));
        });
    if (counts.isEmpty()) {
      throw new BadInput(expected + ": it has no counts");
    }
    List<QuerySet> sets = new ArrayList<>();
    counts.forEach((dataset, own) -> sets.add(new Lsqb(folder.resolve(dataset), own)));
    return sets;
  }

  @Override
  public String name() {
    return "lsqb-" + folder.getFileName();
  }

  @Override
  public List<Query> queries() {
    return Query.workload("lsqb");
  }

  @Override
  public Optional<List<?>> knownAnswer(Query query) {
    return Optional.of(List.of(counts.get(query.name)));
  }

  @Override
  public TinkerGraph graph() {
    TinkerGraph graph = TinkerGraph.open();
    // An id is unique only within its label.
    Map<List<String>, Vertex> vertices = new HashMap<>();
    for (Path file : files) {
      String[] name = nameParts(file);
      if (name.length == 1) {
        addVertices(file, name[0], graph, vertices);
      }
    }
    for (Path file : files) {
      String[] name = nameParts(file);
      if (name.length == 3) {
        addEdges(file, name[0], name[1], name[2], vertices);
      }
    }
    return graph;
  }

  private static void addVertices(
      Path file, String label, TinkerGraph graph, Map<List<String>, Vertex> vertices) {
    String id = "id:ID(" + label + ")";
    CsvFile.read(
        file,
        '|',
        header -> {
          CsvFile.require(header, id);
          return row -> {
            if (vertices.put(List.of(label, row.get(id)), graph.addVertex(T.label, label))
                != null) {
              throw new IllegalArgumentException("the id '" + row.get(id) + "' comes twice");
            }
          };
        });
  }

  private static void addEdges(
      Path file, String from, String verb, String to, Map<List<String>, Vertex> vertices) {
    String start = ":START_ID(" + from + ")";
    String end = ":END_ID(" + to + ")";
    String label = verb.replaceAll("(?=[A-Z])", "_").toUpperCase(Locale.ROOT);
    CsvFile.read(
        file,
        '|',
        header -> {
          CsvFile.require(header, start, end);
          return row ->
              find(vertices, from, row.get(start)).addEdge(label, find(vertices, to, row.get(end)));
        });
  }

  private static Vertex find(Map<List<String>, Vertex> vertices, String label, String id) {
    Vertex vertex = vertices.get(List.of(label, id));
    if (vertex == null) {
      throw new IllegalArgumentException("no " + label + " has the id '" + id + "'");
    }
    return vertex;
  }

  private static String[] nameParts(Path file) {
    String[] parts = file.getFileName().toString().replace(".csv", "").split("_");
    if (parts.length != 1 && parts.length != 3) {
      throw new BadInput(file + ": its name is neither Label.csv nor Label_verb_Label.csv");
    }
    return parts;
  }
}
