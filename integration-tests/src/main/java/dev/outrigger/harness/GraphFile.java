package dev.outrigger.harness;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.io.graphml.GraphMLReader;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONMapper;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONReader;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONVersion;
import org.apache.tinkerpop.gremlin.structure.io.graphson.GraphSONXModuleV3;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;
import org.apache.tinkerpop.shaded.jackson.databind.MappingIterator;
import org.apache.tinkerpop.shaded.jackson.databind.ObjectMapper;

/** Reads GraphML or GraphSON, told apart by content, with TinkerPop's own readers. */
final class GraphFile {
  private GraphFile() {}

  /** Throws an {@link IOException} whose message names the cause. */
  static TinkerGraph read(Path file) throws IOException {
    String text = TextFile.read(file).strip();
    TinkerGraph graph = TinkerGraph.open();
    try {
      if (text.startsWith("<")) {
        // The text is decoded already, so its declaration of an encoding no longer holds.
        GraphMLReader.build()
            .create()
            .readGraph(utf8(text.replaceFirst("^<\\?xml[^>]*>", "")), graph);
      } else if (text.startsWith("{") || text.startsWith("[")) {
        readGraphSon(text, graph);
      } else {
        throw new IOException("it is neither GraphML nor GraphSON");
      }
    } catch (RuntimeException cause) {
      throw new IOException(cause.toString(), cause);
    }
    if (graph.getVerticesCount() == 0) {
      throw new IOException("it holds no vertices");
    }
    return graph;
  }

  /** TinkerPop's reader wants a vertex a line, so the JSON is laid out that way first. */
  private static void readGraphSon(String text, TinkerGraph graph) throws IOException {
    StringBuilder lines = new StringBuilder();
    try (MappingIterator<JsonNode> documents =
        new ObjectMapper().readerFor(JsonNode.class).readValues(text)) {
      while (documents.hasNextValue()) {
        JsonNode document = documents.nextValue();
        for (JsonNode vertex :
            document.has("vertices") ? document.get("vertices") : List.of(document)) {
          if (!vertex.has("id") || !vertex.has("label")) {
            throw new IOException(
                "it is JSON, but not GraphSON's list of vertices with ids and labels");
          }
          lines.append(vertex).append('\n');
        }
      }
    }
    GraphSONMapper.Builder mapper = GraphSONMapper.build();
    if (text.contains("\"@type\"")) {
      mapper.version(GraphSONVersion.V3_0).addCustomModule(GraphSONXModuleV3.build());
    } else {
      mapper.version(GraphSONVersion.V1_0);
    }
    GraphSONReader.build()
        .mapper(mapper.create())
        .create()
        .readGraph(utf8(lines.toString()), graph);
  }

  private static InputStream utf8(String text) {
    return new ByteArrayInputStream(text.getBytes(StandardCharsets.UTF_8));
  }
}
