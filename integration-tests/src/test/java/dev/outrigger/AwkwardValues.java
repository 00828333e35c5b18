package dev.outrigger;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Date;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.function.IntFunction;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.commons.configuration2.Configuration;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.AbstractTinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/**
 * Adds to an {@link AwkwardGraph} the values of every other type, at their edges: alone, mixed,
 * several of a key, and with meta-properties. A query names one by its key and its place, as in
 * {@code '#uuid2'}.
 */
final class AwkwardValues {
  /** The values that each key with a single value may have, on vertices and on edges. */
  static final Map<String, List<?>> SINGLE = new LinkedHashMap<>();

  /** Those of each key that may have several on a vertex. */
  static final Map<String, List<?>> SEVERAL = new LinkedHashMap<>();

  static final List<String> META_KEYS = List.of("when", "uuid", "number", "nullable", "opaque");

  /** Each makes distinct ids, no two of which tie in a sort. */
  static final List<IntFunction<Object>> IDS =
      List.of(
          number -> (long) number,
          number -> new UUID(number % 3 - 1, number * 0x9e3779b97f4a7c15L),
          number -> new Date(number - 2),
          number -> BigDecimal.valueOf(number, 1),
          number ->
              number % 3 == 0
                  ? (Object) number
                  : number % 3 == 1 ? (Object) (long) number : "v" + number,
          number -> number % 5 == 4 ? Duration.ofDays(number) : (Object) (long) number,
          number -> (char) ('a' + number),
          number -> Instant.ofEpochSecond(number * 10_000_000_000L, number));

  private static final Set<Class<?>> OF_JANUSGRAPH =
      Set.of(
          Boolean.class,
          Byte.class,
          Short.class,
          Integer.class,
          Long.class,
          Float.class,
          Double.class,
          String.class,
          Character.class,
          Date.class,
          Instant.class,
          UUID.class,
          Duration.class);

  private static final BigInteger WIDEST = BigInteger.TWO.pow(127).subtract(BigInteger.ONE);
  private static final Instant NOON = Instant.parse("2020-02-29T12:00:00Z");

  static {
    single(
        "when",
        new Date(Long.MIN_VALUE),
        new Date(-1),
        new Date(0),
        new Date(1),
        Date.from(NOON),
        new Date(Long.MAX_VALUE));
    single("born", new Date(-86_400_001), new Date(0), new Date(1500), Date.from(NOON));
    single(
        "instant",
        Instant.MIN,
        Instant.EPOCH.minusNanos(1),
        Instant.EPOCH,
        NOON,
        NOON.plusNanos(1),
        Instant.MAX);
    single(
        "zoned",
        OffsetDateTime.MIN,
        NOON.atOffset(ZoneOffset.UTC),
        NOON.atOffset(ZoneOffset.ofHours(2)),
        NOON.atOffset(ZoneOffset.ofTotalSeconds(-1)),
        NOON.minusNanos(1).atOffset(ZoneOffset.MAX),
        OffsetDateTime.MAX);
    single(
        "india",
        OffsetDateTime.parse("1969-12-31T23:59:59.9995+05:30"),
        OffsetDateTime.parse("2020-02-29T17:30+05:30"));
    single("days", LocalDate.MIN, LocalDate.EPOCH, LocalDate.of(2020, 2, 29), LocalDate.MAX);
    single(
        "clock",
        LocalDateTime.MIN,
        LocalDateTime.of(1969, 12, 31, 23, 59, 59, 1),
        LocalDateTime.of(2020, 2, 29, 12, 0),
        LocalDateTime.MAX);
    single(
        "uuid",
        new UUID(Long.MIN_VALUE, Long.MIN_VALUE),
        new UUID(-1, 5),
        new UUID(0, -1),
        new UUID(0, 0),
        new UUID(0, Long.MIN_VALUE),
        new UUID(0, Long.MAX_VALUE),
        new UUID(Long.MAX_VALUE, Long.MAX_VALUE));
    single("letter", '\0', 'a', 'b', '\ud800', '\uffff');
    single(
        "price",
        decimal("-2.50"),
        decimal("0.00"),
        decimal("0.10"),
        decimal("1.00"),
        decimal("3.00"));
    single(
        "exact",
        decimal("1"),
        decimal("1.0"),
        decimal("1.00"),
        decimal("0.1"),
        decimal("-1E+30"),
        decimal("1E-2000"),
        new BigDecimal(WIDEST, 20));
    single(
        "big",
        WIDEST.negate(),
        BigInteger.valueOf(-1),
        BigInteger.ONE,
        BigInteger.TWO.pow(63),
        WIDEST);
    single("whole", (byte) 1, (short) 1, 1, 1L, -3, 1L << 40);
    single(
        "number",
        1,
        1L,
        1.0f,
        1.0,
        0.1f,
        0.1,
        -0.0,
        0,
        Long.MAX_VALUE,
        decimal("2.5"),
        BigInteger.ONE);
    single(
        "anything",
        null,
        true,
        1,
        2L,
        Double.NaN,
        "a",
        "b",
        'a',
        new Date(0),
        NOON,
        NOON.atOffset(ZoneOffset.UTC),
        LocalDate.EPOCH,
        new UUID(0, 0),
        decimal("1.5"));
    single("nullable", null, 1, 2);
    single(
        "opaque",
        List.of(1, 2),
        new byte[] {1},
        Duration.ZERO,
        Duration.ofDays(1),
        Map.of("i", 1),
        1,
        "a");
    // No Date equals the Timestamp, since that equality would hold one way only.
    single(
        "inexact",
        new Date(0),
        new Timestamp(7),
        new BigDecimal(WIDEST.add(BigInteger.ONE)),
        decimal("1E+2001"),
        "a",
        "\ud800",
        1);
    single("sparse", 1L, 2L, 3L);
    SEVERAL.put("tags", List.of("a", "ab", "b", "Oslo"));
    SEVERAL.put("scores", List.of(1, 2, 3, 4));
    SEVERAL.put("stays", SINGLE.get("born"));
    SEVERAL.put("bag", Arrays.asList(null, 1, 1L, 2.5, "a", new Date(0), Duration.ZERO));
    // A number under x, a string under y, and several dates under any other label.
    SEVERAL.put("labelled", List.of(1, 2, "a", "b", new Date(0), new Date(1)));
  }

  private AwkwardValues() {}

  /** The value that a query names so. */
  static Object named(String name) {
    String key = name.replaceAll("\\d", "");
    return valuesOf(key).get(Integer.parseInt(name.substring(key.length())));
  }

  static List<?> valuesOf(String key) {
    return SINGLE.getOrDefault(key, SEVERAL.get(key));
  }

  /** The settings of a TinkerGraph that stores nulls. */
  static Configuration withNulls() {
    Configuration settings = new BaseConfiguration();
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_ALLOW_NULL_PROPERTY_VALUES, true);
    return settings;
  }

  /** Commits, where there are transactions. Edges get a {@code uid} too. */
  static <G extends Graph> G addTo(G graph, Random random) {
    IteratorUtils.list(graph.vertices()).forEach(vertex -> addProperties(random, vertex));
    int uid = 0;
    for (Edge edge : IteratorUtils.list(graph.edges())) {
      edge.property("uid", uid++);
      addProperties(random, edge);
    }
    if (graph.features().graph().supportsTransactions()) {
      graph.tx().commit();
    }
    return graph;
  }

  /** Gives the element most of the keys that its graph can store. */
  static void addProperties(Random random, Element element) {
    for (String key : SINGLE.keySet()) {
      if (key.equals("sparse") ? random.nextInt(12) == 0 : random.nextInt(5) > 0) {
        set(random, element, key);
      }
    }
    if (element instanceof Vertex) {
      for (String key : SEVERAL.keySet()) {
        for (int count = random.nextInt(4); count > 0; count--) {
          add(random, (Vertex) element, key);
        }
      }
    }
  }

  /** Writes one of the values of a single key, if the graph can store it. */
  static void set(Random random, Element element, String key) {
    Object value = any(random, SINGLE.get(key));
    if (canStore(element.graph(), value)) {
      element.property(key, value);
    }
  }

  /** Adds a value to a key that may have several, with some meta-properties. */
  static void add(Random random, Vertex vertex, String key) {
    List<?> values = SEVERAL.get(key);
    Cardinality cardinality = key.equals("scores") ? Cardinality.set : Cardinality.list;
    if (key.equals("labelled")) {
      int from = vertex.label().equals("x") ? 0 : vertex.label().equals("y") ? 2 : 4;
      values = values.subList(from, from + 2);
      cardinality = from < 4 ? Cardinality.single : cardinality;
    }
    Object value = any(random, values);
    if (canStore(vertex.graph(), value)) {
      VertexProperty<?> property = vertex.property(cardinality, key, value);
      for (int count = random.nextInt(3); count > 0; count--) {
        set(random, property, any(random, META_KEYS));
      }
    }
  }

  /** JanusGraph stores few classes, and gives a string that is not valid Unicode back changed. */
  static boolean canStore(Graph graph, Object value) {
    if (value == null) {
      return graph instanceof AbstractTinkerGraph
          && graph.features().vertex().supportsNullPropertyValues();
    }
    return graph instanceof AbstractTinkerGraph
        || OF_JANUSGRAPH.contains(value.getClass()) && !value.equals("\ud800");
  }

  static <V> V any(Random random, Collection<V> choices) {
    return new ArrayList<>(choices).get(random.nextInt(choices.size()));
  }

  private static void single(String key, Object... values) {
    SINGLE.put(key, Arrays.asList(values));
  }

  private static BigDecimal decimal(String text) {
    return new BigDecimal(text);
  }
}
