package dev.outrigger.harness;

import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.Date;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeSet;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.commons.csv.CSVRecord;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;

/**
 * Loads Amazon Neptune's CSV for Gremlin: the columns {@code ~id}, {@code ~label}, {@code ~from}
 * and {@code ~to}, and one {@code key:Type} or {@code key:Type[]} for each property.
 *
 * <p>Labels and keys are interned, as the literals of a program that built the graph would be.
 */
public final class NeptuneCsv {
  private static final Map<String, Function<String, Object>> TYPES =
      Map.of(
          "int", Integer::valueOf,
          "long", Long::valueOf,
          "double", Double::valueOf,
          "date", NeptuneCsv::date,
          "string", text -> text);

  private NeptuneCsv() {}

  public static void addVertices(Graph graph, Path file) {
    CsvFile.read(
        file,
        ',',
        header -> {
          CsvFile.require(header, "~id", "~label");
          List<Column> columns = columns(header);
          return row -> {
            Vertex vertex =
                graph.addVertex(T.id, row.get("~id"), T.label, row.get("~label").intern());
            columns.forEach(column -> column.copy(row, vertex));
          };
        });
  }

  /** Without a column {@code ~id}, the graph numbers the edges. */
  public static void addEdges(Graph graph, Path file) {
    CsvFile.read(
        file,
        ',',
        header -> {
          CsvFile.require(header, "~from", "~to", "~label");
          List<Column> columns = columns(header);
          return row -> {
            Vertex from = vertex(graph, row.get("~from"));
            Vertex to = vertex(graph, row.get("~to"));
            Object[] id = row.isMapped("~id") ? new Object[] {T.id, row.get("~id")} : new Object[0];
            Edge edge = from.addEdge(row.get("~label").intern(), to, id);
            columns.forEach(column -> column.copy(row, edge));
          };
        });
  }

  private static Vertex vertex(Graph graph, String id) {
    Iterator<Vertex> found = graph.vertices(id);
    if (!found.hasNext()) {
      throw new IllegalArgumentException("no vertex has the id '" + id + "'");
    }
    return found.next();
  }

  private static List<Column> columns(List<String> header) {
    return header.stream()
        .filter(name -> !name.startsWith("~"))
        .map(Column::new)
        .collect(Collectors.toList());
  }

  /** An ISO-8601 instant, or a day, which begins at midnight in UTC. */
  private static Date date(String text) {
    boolean isDay = !text.contains("T");
    return Date.from(
        isDay
            ? LocalDate.parse(text).atStartOfDay().toInstant(ZoneOffset.UTC)
            : Instant.parse(text));
  }

  /** The column of one property. An empty cell means that the element lacks it. */
  private static final class Column {
    private final String name;
    private final String key;
    private final String type;

    /** Whether a cell holds several values, between semicolons. */
    private final boolean isArray;

    Column(String name) {
      String[] keyAndType = name.split(":", 2);
      String declared = keyAndType.length == 2 ? keyAndType[1] : "string";
      this.name = name;
      this.key = keyAndType[0].intern();
      this.isArray = declared.endsWith("[]");
      this.type = declared.replace("[]", "").toLowerCase(Locale.ROOT);
      if (!TYPES.containsKey(type)) {
        throw new IllegalArgumentException(
            "the type of " + name + " is none of " + new TreeSet<>(TYPES.keySet()));
      }
    }

    void copy(CSVRecord row, Element element) {
      String cell = row.isSet(name) ? row.get(name) : "";
      if (cell.isEmpty()) {
        return;
      }
      if (!isArray) {
        element.property(key, parse(cell));
      } else if (element instanceof Vertex) {
        for (String item : cell.split("(?<!\\\\);")) {
          ((Vertex) element).property(Cardinality.list, key, parse(item.replace("\\;", ";")));
        }
      } else {
        throw new IllegalArgumentException("an edge cannot have several values of " + key);
      }
    }

    private Object parse(String text) {
      try {
        return TYPES.get(type).apply(text);
      } catch (NumberFormatException | DateTimeParseException cause) {
        String example = type.equals("date") ? ", such as 2012-01-31T23:59:00Z" : "";
        throw new IllegalArgumentException(
            "'" + text + "' under " + name + " is no " + type + example);
      }
    }
  }
}
