package dev.outrigger.harness;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.shaded.jackson.databind.JsonNode;
import org.janusgraph.core.JanusGraph;

/**
 * {@code make bench}: the hosts, their peers and Outrigger side by side. docs/benchmarks.md gives
 * the method.
 */
public final class Bench {
  private static final double SECONDS = 1;

  private Bench() {}

  public static void main(String[] arguments) throws IOException {
    int scale = Integer.parseInt(arguments[0]);
    TinkerGraph graph = SocialGraph.tinkerGraph(scale);
    print(
        "Scale %d: %,d vertices, %,d edges; %d cores, Java %s%n",
        scale,
        graph.getVerticesCount(),
        graph.getEdgesCount(),
        Runtime.getRuntime().availableProcessors(),
        Runtime.version());
    System.gc();
    try (Sidecar sidecar = new Sidecar()) {
      snapshots(graph, sidecar);
      Map<String, Double> headline = compare(graph, sidecar, "social", "social-more");
      String routes = System.getProperty("air.routes", "");
      compare(
          routes.isEmpty() ? AirRoutes.imitation() : AirRoutes.read(Path.of(routes)),
          sidecar,
          "air-routes");
      Chart.write(
          Path.of("docs/speed.svg"),
          "Times as fast as TinkerGraph: geometric mean of 16 queries, logarithmic scale",
          headline);
    }
  }

  private static void snapshots(TinkerGraph graph, Sidecar sidecar) {
    double pass = new Timing<>(SECONDS, () -> read(graph.vertices()) + read(graph.edges())).millis;
    double local = new Timing<>(SECONDS, () -> snapshot(graph)).millis;
    double remote = new Timing<>(SECONDS, () -> snapshot(graph, sidecar.setting())).millis;
    print("| Snapshot | ms | Times a plain pass |%n|---|--:|--:|");
    print("| plain pass over elements and properties | %.0f | |", pass);
    print("| built in process | %.0f | %.2f |", local, local / pass);
    print("| built in the sidecar | %.0f | %.2f |%n", remote, remote / pass);
  }

  /** Gives the first workload's speed-ups. */
  private static Map<String, Double> compare(Graph graph, Sidecar sidecar, String... workloads)
      throws IOException {
    Map<String, Comparison> all = new LinkedHashMap<>();
    List<Query> queries = new ArrayList<>();
    try (Outrigger local = Gremlin.ready(graph);
        Outrigger remote = Gremlin.ready(graph, sidecar.setting())) {
      print(
          "Native memory: %,d bytes, %,d of them property values.%n",
          Inspector.nativeBytes(local), Inspector.propertyBytes(local));
      for (String name : workloads) {
        queries.addAll(Query.workload(name));
        all.put(name, new Comparison(graph, Query.workload(name)));
        all.get(name).addOutrigger(Comparison.LOCAL, local);
        all.get(name).addOutrigger(Comparison.REMOTE, remote);
      }
    }
    if (!Boolean.getBoolean("without.peers")) {
      addPeers(graph, queries, all);
    }
    all.forEach(
        (name, comparison) -> {
          print("%s.tsv, in milliseconds%n", name);
          comparison.report();
        });
    return all.get(workloads[0]).speedUps();
  }

  private static void addPeers(Graph graph, List<Query> queries, Map<String, Comparison> all)
      throws IOException {
    try (Peers peers = new Peers(graph)) {
      Map<String, JsonNode> ladybug =
          peers.run(List.of("python3", "integration-tests/bench/ladybug_peer.py"), queries);
      all.values().forEach(own -> own.addPeer("Ladybug", ladybug));
      if (all.containsKey("social")) {
        all.get("social")
            .addPeer(
                "Plain loop", peers.run(List.of("target/release/examples/plain_loops"), queries));
      }
    }
    try (JanusGraph copy = (JanusGraph) Database.JANUSGRAPH.open()) {
      Map<Object, Object> ids = copy(copy, graph);
      all.values().forEach(own -> own.addHost("JanusGraph", copy.traversal(), ids));
      // A transaction that is older than the snapshot stays on the host.
      copy.tx().rollback();
      try (Outrigger outrigger = Gremlin.ready(copy)) {
        for (Comparison own : all.values()) {
          if (!own.addHost("Outrigger on JanusGraph", outrigger.traversal(), ids)) {
            throw new AssertionError("nothing was dispatched on JanusGraph");
          }
        }
      }
    }
  }

  /** Gives the original id of each element of the copy. */
  private static Map<Object, Object> copy(Graph copy, Graph graph) {
    Map<Element, Element> copies = new HashMap<>();
    graph.vertices().forEachRemaining(own -> copies.put(own, copy.addVertex(own.label())));
    graph
        .edges()
        .forEachRemaining(
            own ->
                copies.put(
                    own,
                    ((Vertex) copies.get(own.outVertex()))
                        .addEdge(own.label(), (Vertex) copies.get(own.inVertex()))));
    copies.forEach(
        (own, twin) ->
            own.properties()
                .forEachRemaining(property -> twin.property(property.key(), property.value())));
    copy.tx().commit();
    Map<Object, Object> ids = new HashMap<>();
    copies.forEach((own, twin) -> ids.put(twin.id(), own.id()));
    return ids;
  }

  static Void snapshot(Graph graph, String... settings) {
    Gremlin.ready(graph, settings).close();
    return null;
  }

  /** Touches every id, label and property value through the structure API. */
  private static long read(Iterator<? extends Element> elements) {
    long digest = 0;
    while (elements.hasNext()) {
      Element element = elements.next();
      digest += element.id().hashCode() + element.label().length();
      for (Iterator<? extends Property<Object>> all = element.properties(); all.hasNext(); ) {
        digest += all.next().value().hashCode();
      }
    }
    return digest;
  }

  static void print(String format, Object... values) {
    System.out.println(String.format(Locale.ROOT, format, values));
  }
}
