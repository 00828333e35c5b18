package dev.outrigger;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.outrigger.harness.Sidecar;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.apache.arrow.flight.Action;
import org.apache.arrow.flight.FlightClient;
import org.apache.arrow.flight.FlightStream;
import org.apache.arrow.flight.Location;
import org.apache.arrow.flight.Result;
import org.apache.arrow.flight.Ticket;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/** Arrow's Java client, on a sidecar of its own. */
final class Flight implements AutoCloseable {
  private static final ObjectMapper JSON = new ObjectMapper();

  /** Times whose offsets differ come as such text. */
  private static final Pattern WITH_OFFSET =
      Pattern.compile("\\d{4}-\\d\\d-\\d\\dT[\\d:.]+(Z|[+-][\\d:]+)");

  final Sidecar sidecar = new Sidecar();
  final BufferAllocator allocator = new RootAllocator();
  final FlightClient client =
      FlightClient.builder(allocator, Location.forGrpcInsecure("127.0.0.1", sidecar.port()))
          .build();

  static byte[] ticket(String graph, String gremlin) {
    return JSON.valueToTree(Map.of("graph", graph, "gremlin", gremlin))
        .toString()
        .getBytes(StandardCharsets.UTF_8);
  }

  JsonNode act(String action, byte[] body) {
    List<Result> results = IteratorUtils.list(client.doAction(new Action(action, body)));
    try {
      return JSON.readTree(results.get(0).getBody());
    } catch (IOException notJson) {
      throw new UncheckedIOException(notJson);
    }
  }

  /** An element is its id, and a row of several columns a map. */
  List<Object> query(String graph, String gremlin) {
    List<Object> results = new ArrayList<>();
    FlightStream stream = client.getStream(new Ticket(ticket(graph, gremlin)));
    try {
      while (stream.next()) {
        VectorSchemaRoot batch = stream.getRoot();
        boolean areMaps =
            batch.getSchema().getCustomMetadata().get("outrigger.rows").equals("maps");
        for (int row = 0; row < batch.getRowCount(); row++) {
          Map<String, Object> map = new HashMap<>();
          for (FieldVector column : batch.getFieldVectors()) {
            map.put(column.getName(), ArrowValues.at(column, row));
          }
          results.add(areMaps ? map : ArrowValues.at(batch.getVector(0), row));
        }
      }
    } finally {
      if (stream.hasRoot()) {
        stream.getRoot().close();
      }
    }
    return results;
  }

  /**
   * A result of the host or of Arrow, as text that is equal where the two mean the same. Arrow has
   * one type for a list and a set, so with {@code sorts} the order within both is left out.
   */
  static String canonical(Object result, boolean sorts) {
    if (result instanceof Element && !(result instanceof Property)) {
      return canonical(((Element) result).id(), sorts);
    } else if (result instanceof Path) {
      return canonical(((Path) result).objects(), sorts);
    } else if (result instanceof Property) {
      return entry(((Property<?>) result).key(), ((Property<?>) result).value(), sorts);
    } else if (result instanceof Map.Entry) {
      return entry(
          ((Map.Entry<?, ?>) result).getKey(), ((Map.Entry<?, ?>) result).getValue(), sorts);
    } else if (result instanceof Map) {
      Map<?, ?> map = (Map<?, ?>) result;
      return !map.isEmpty() && Arrays.asList("key", "value").containsAll(map.keySet())
          ? entry(map.get("key"), map.get("value"), sorts)
          : canonical(map.entrySet(), sorts);
    } else if (result instanceof Collection) {
      List<String> items = new ArrayList<>();
      ((Collection<?>) result).forEach(item -> items.add(canonical(item, sorts)));
      items.removeIf(item -> item.startsWith("<") && item.endsWith("=null>"));
      if (sorts || items.stream().allMatch(item -> item.startsWith("<"))) {
        Collections.sort(items);
      }
      return items.toString();
    } else if (result instanceof Date) {
      return ((Date) result).toInstant().toString();
    } else if (result instanceof OffsetDateTime) {
      return ((OffsetDateTime) result).toInstant().toString();
    } else if (result instanceof BigDecimal) {
      return ((BigDecimal) result).stripTrailingZeros().toPlainString();
    } else if (result instanceof Double || result instanceof Float) {
      return String.format(Locale.ROOT, "%.9e", ((Number) result).doubleValue());
    }
    if (result instanceof String && WITH_OFFSET.matcher((String) result).matches()) {
      return canonical(OffsetDateTime.parse((String) result), sorts);
    }
    boolean isText =
        result instanceof String || result instanceof Character || result instanceof Direction;
    return result instanceof T
        ? "'" + ((T) result).getAccessor() + "'"
        : isText ? "'" + result + "'" : String.valueOf(result);
  }

  private static String entry(Object key, Object value, boolean sorts) {
    return "<" + canonical(key, sorts) + "=" + canonical(value, sorts) + ">";
  }

  @Override
  public void close() {
    try {
      client.close();
    } catch (InterruptedException interrupted) {
      Thread.currentThread().interrupt();
    }
    sidecar.close();
  }
}
