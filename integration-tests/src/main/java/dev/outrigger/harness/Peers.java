package dev.outrigger.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;
import org.apache.tinkerpop.shaded.jackson.databind.ObjectMapper;

/** The peers that are other programs. They read the graph from a folder, and print JSON lines. */
final class Peers implements AutoCloseable {
  private final Path folder;

  Peers(Graph graph) throws IOException {
    folder = Files.createTempDirectory("outrigger-bench");
    write(
        "vertices.csv",
        IteratorUtils.list(graph.vertices()),
        List.of("id", "kind"),
        own -> List.of(own.id(), own.label()));
    write(
        "edges.csv",
        IteratorUtils.list(graph.edges()),
        List.of("source", "target", "id", "kind"),
        own -> List.of(own.outVertex().id(), own.inVertex().id(), own.id(), own.label()));
  }

  /** By the name of the query. The program gets the folder, and then those names. */
  Map<String, JsonNode> run(List<String> program, List<Query> queries) throws IOException {
    List<String> command = new ArrayList<>(program);
    command.add(folder.toString());
    queries.forEach(query -> command.add(query.name));
    Process process =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT).start();
    Map<String, JsonNode> results = new HashMap<>();
    new ObjectMapper()
        .readerFor(JsonNode.class)
        .<JsonNode>readValues(process.getInputStream())
        .forEachRemaining(line -> results.put(line.get("name").asText(), line));
    if (process.onExit().join().exitValue() != 0) {
      throw new IOException(program + " failed");
    }
    return results;
  }

  /** Whether a peer's rows hold the values of the host's answer, in any order. */
  static boolean agrees(List<?> answer, JsonNode rows) {
    return agrees(answer, IteratorUtils.list(rows.iterator()), Map.of());
  }

  /** Likewise for another host, whose ids stand for {@code ids} of the first. */
  static boolean agrees(List<?> answer, List<?> other, Map<Object, Object> ids) {
    return canonical(answer, Map.of()).equals(canonical(other, ids));
  }

  @Override
  public void close() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      files.sorted(Comparator.reverseOrder()).forEach(file -> file.toFile().delete());
    }
  }

  private static List<String> canonical(List<?> answer, Map<Object, Object> ids) {
    boolean isOneMap = answer.size() == 1 && answer.get(0) instanceof Map;
    Stream<?> rows =
        isOneMap
            ? ((Map<?, ?>) answer.get(0))
                .entrySet().stream().map(own -> List.of(own.getKey(), own.getValue()))
            : answer.stream();
    return rows.map(row -> scalars(row, ids).sorted().collect(Collectors.joining("|")))
        .filter(row -> !row.isEmpty())
        .sorted()
        .collect(Collectors.toList());
  }

  /** An element is its id, and a number has nine digits. */
  private static Stream<String> scalars(Object value, Map<Object, Object> ids) {
    if (value instanceof JsonNode && ((JsonNode) value).isValueNode()) {
      JsonNode node = (JsonNode) value;
      return node.isNull()
          ? Stream.of()
          : scalars(node.isNumber() ? node.numberValue() : node.asText(), ids);
    } else if (value instanceof Iterable) {
      return StreamSupport.stream(((Iterable<?>) value).spliterator(), false)
          .flatMap(own -> scalars(own, ids));
    } else if (value instanceof Map) {
      return scalars(((Map<?, ?>) value).values(), ids);
    } else if (value instanceof Element) {
      Object id = ((Element) value).id();
      return scalars(Long.valueOf(ids.getOrDefault(id, id).toString()), ids);
    }
    return Stream.of(
        value instanceof Number
            ? String.format(Locale.ROOT, "%.9g", ((Number) value).doubleValue())
            : value.toString());
  }

  private <E extends Element> void write(
      String name, List<E> elements, List<String> head, Function<E, List<Object>> start)
      throws IOException {
    Set<String> keys =
        elements.stream()
            .flatMap(own -> own.keys().stream())
            .collect(Collectors.toCollection(TreeSet::new));
    try (CSVPrinter file =
        new CSVPrinter(Files.newBufferedWriter(folder.resolve(name)), CSVFormat.RFC4180)) {
      file.printRecord(Stream.concat(head.stream(), keys.stream()));
      for (E element : elements) {
        file.printRecord(
            Stream.concat(
                start.apply(element).stream(),
                keys.stream().map(key -> element.property(key).orElse(null))));
      }
    }
  }
}
