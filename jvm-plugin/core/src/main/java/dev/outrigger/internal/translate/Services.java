package dev.outrigger.internal.translate;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The engine's services, and the columns of their results, as in its own {@code SERVICES}. */
public final class Services {
  /** Begins the names of those that only the plugin may call. */
  private static final String HIDDEN = "~";

  private static final Map<String, Map<String, Shape>> COLUMNS = new TreeMap<>();

  static {
    Shape vertices = Shape.VERTICES;
    Shape counts = ReduceRules.LONG;
    Shape objects = Shape.OBJECTS;
    define("bfs degree triangles", "vertex value", vertices, counts);
    define(
        "betweenness closeness earliestArrival lcc pagerank sssp ~pageRank",
        "vertex value",
        vertices,
        ReduceRules.DOUBLE);
    define("cdlp scc wcc ~connectedComponent ~peerPressure", "vertex value", vertices, objects);
    define(
        "allPaths cycles path walks ~shortestPath",
        "source target cost path edges",
        vertices,
        vertices,
        ReduceRules.DOUBLE,
        objects,
        objects);
    define("~index", "index vectors", objects, counts);
    define("rpq", "source target", vertices, vertices);
    define("sample", "hop source target edge", counts, vertices, vertices, Shape.EDGES);
    define(
        "stats",
        "vertices edges degrees components largestComponent diameter",
        counts,
        counts,
        objects,
        counts,
        counts,
        objects);
  }

  /** Those that users may call, sorted, without the prefix. */
  public static final List<String> NAMES =
      COLUMNS.keySet().stream()
          .filter(name -> !name.startsWith(HIDDEN))
          .collect(Collectors.toUnmodifiableList());

  private Services() {}

  static Map<String, Shape> columns(String service) {
    return COLUMNS.get(service);
  }

  private static void define(String services, String names, Shape... shapes) {
    Map<String, Shape> columns = new LinkedHashMap<>();
    for (String name : names.split(" ")) {
      columns.put(name, shapes[columns.size()]);
    }
    for (String service : services.split(" ")) {
      COLUMNS.put(service, columns);
    }
  }
}
