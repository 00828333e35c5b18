package dev.outrigger.harness;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.zip.GZIPInputStream;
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
    if (!Files.isRegularFile(file)) {
      throw new IOException("there is no such file");
    }
    byte[] bytes = Files.readAllBytes(file);
    if (startsWith(bytes, 0x1f, 0x8b)) {
      bytes = new GZIPInputStream(new ByteArrayInputStream(bytes)).readAllBytes();
    }
    boolean isUtf16 = startsWith(bytes, 0xff, 0xfe) || startsWith(bytes, 0xfe, 0xff);
    String text = decode(bytes, isUtf16 ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8);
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

  private static String decode(byte[] bytes, Charset marked) throws IOException {
    String head = new String(bytes, 0, Math.min(bytes.length, 200), StandardCharsets.ISO_8859_1);
    Matcher declared = Pattern.compile("^<\\?xml[^>]*encoding=['\"]([\\w-]+)").matcher(head);
    boolean isDeclared = declared.find() && Charset.isSupported(declared.group(1));
    Charset charset = isDeclared ? Charset.forName(declared.group(1)) : marked;
    try {
      return charset
          .newDecoder()
          .decode(ByteBuffer.wrap(bytes))
          .toString()
          .replaceFirst("^\uFEFF", "")
          .strip();
    } catch (CharacterCodingException cause) {
      throw new IOException("it is not valid " + charset + "; save it as UTF-8", cause);
    }
  }

  private static boolean startsWith(byte[] bytes, int first, int second) {
    return bytes.length >= 2 && bytes[0] == (byte) first && bytes[1] == (byte) second;
  }

  private static InputStream utf8(String text) {
    return new ByteArrayInputStream(text.getBytes(StandardCharsets.UTF_8));
  }
}
