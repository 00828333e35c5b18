package dev.outrigger.harness.real.sets;

import dev.outrigger.harness.NeptuneCsv;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.TextFile;
import java.nio.file.Path;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** The queries of snb.tsv, on the data of LDBC's Social Network Benchmark. */
public final class Snb implements QuerySet {
  private static final String CSV = "*.{csv,csv.gz}";

  private final List<Path> vertexFiles;
  private final List<Path> edgeFiles;

  private TinkerGraph graph;

  /** The folder has vertices/ and edges/, with Neptune's CSV in each. */
  public Snb(Path folder) {
    vertexFiles = TextFile.list(folder.resolve("vertices"), CSV);
    edgeFiles = TextFile.list(folder.resolve("edges"), CSV);
  }

  @Override
  public String name() {
    return "snb";
  }

  @Override
  public List<Query> queries() {
    return Query.workload("snb");
  }

  /** Loaded once, since two sets use it. */
  @Override
  public TinkerGraph graph() {
    if (graph == null) {
      graph = QuerySet.withNumericIds();
      vertexFiles.forEach(file -> NeptuneCsv.addVertices(graph, file));
      edgeFiles.forEach(file -> NeptuneCsv.addEdges(graph, file));
      graph.createIndex("id", Vertex.class);
      graph.createIndex("name", Vertex.class);
    }
    return graph;
  }
}
