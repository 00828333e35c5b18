package dev.outrigger.harness;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** The graph for air-routes.tsv: Kelvin Lawrence's own files, or a seeded imitation of them. */
public final class AirRoutes {
  /** The airports that the queries name. */
  private static final Map<Integer, String> CODES =
      Map.of(3, "AUS", 8, "DFW", 44, "SAF", 49, "LHR", 52, "FRA");

  private AirRoutes() {}

  /** From nodes.csv and edges.csv. Ids stay strings. */
  public static TinkerGraph read(Path folder) {
    return read(folder, TinkerGraph.open());
  }

  /** Into an empty graph, whose id managers decide the type of the ids. */
  public static TinkerGraph read(Path folder, TinkerGraph graph) {
    NeptuneCsv.addVertices(graph, folder.resolve("nodes.csv"));
    NeptuneCsv.addEdges(graph, folder.resolve("edges.csv"));
    return graph;
  }

  public static TinkerGraph imitation() {
    TinkerGraph graph = TinkerGraph.open();
    Random random = new Random(1);
    List<Vertex> airports = new ArrayList<>();
    Vertex continent = graph.addVertex(T.id, "europe", T.label, "continent", "code", "EU");
    Vertex country = null;
    for (int id = 1; id <= 200; id++) {
      String code = CODES.getOrDefault(id, "A" + id);
      Vertex airport = graph.addVertex(T.id, String.valueOf(id), T.label, "airport", "code", code);
      airport.property("elev", 7 * id % 211 - 20);
      airport.property("runways", 1 + random.nextInt(5));
      country =
          id % 10 == 1
              ? graph.addVertex(T.id, "country" + id, T.label, "country", "code", "C" + id)
              : country;
      List.of(country, continent).forEach(place -> place.addEdge("contains", airport));
      airports.add(airport);
    }
    for (int route = 0; route < 1500; route++) {
      // Routes go both ways, and the first airports are hubs.
      Vertex from = airports.get(random.nextInt(60));
      Vertex to = airports.get(random.nextInt(1 + random.nextInt(airports.size())));
      int distance = random.nextInt(3000);
      from.addEdge("route", to, "dist", distance);
      to.addEdge("route", from, "dist", distance);
    }
    return graph;
  }
}
