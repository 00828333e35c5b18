package dev.outrigger.harness;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * {@code make bench}: TinkerGraph and Outrigger side by side. docs/benchmarks.md gives the method.
 */
public final class Bench {
  private static final double SECONDS = 1;

  private Bench() {}

  public static void main(String[] arguments) {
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
      queries("TinkerGraph", graph, sidecar, Query.workload("social"));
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

  static void queries(String name, Graph graph, Sidecar sidecar, List<Query> queries) {
    try (Outrigger local = ready(graph);
        Outrigger remote = ready(graph, sidecar.setting())) {
      long bytes = Inspector.nativeBytes(local);
      long values = Inspector.propertyBytes(local);
      print(
          "Native memory: %,d bytes, %,d of them property values; %.1f bytes an edge beyond those.%n",
          bytes, values, (bytes - values) / (double) graph.traversal().E().count().next());
      print(
          "| Query | Results | %s ms | In process ms | Speed-up | Sidecar ms | Sidecar adds ms |",
          name);
      print("|---|--:|--:|--:|--:|--:|--:|");
      Map<Query, Timing<Timing.Ran>> plain = new HashMap<>();
      for (Query query : queries) {
        plain.put(query, Timing.of(SECONDS, Gremlin.parse(graph.traversal(), query.text)));
      }
      // Until the collector and the JIT compiler have settled, they take one of the cores.
      System.gc();
      for (Query query : queries) {
        accelerated(local, query, plain.get(query));
        accelerated(remote, query, plain.get(query));
      }
      double logSum = 0;
      double least = Double.MAX_VALUE;
      for (Query query : queries) {
        Timing<Timing.Ran> host = plain.get(query);
        double near = accelerated(local, query, host);
        double far = accelerated(remote, query, host);
        double speedUp = host.millis / near;
        print(
            "| %s | %,d | %,.1f | %.3f | %,.0fx | %.3f | %.2f |",
            query.name, host.result.answer.size(), host.millis, near, speedUp, far, far - near);
        logSum += Math.log(speedUp);
        least = Math.min(least, speedUp);
      }
      print(
          "%nIn process: geometric mean %,.0fx, least %,.0fx. Every answer equals the host's.",
          Math.exp(logSum / queries.size()), least);
    }
  }

  private static double accelerated(Outrigger outrigger, Query query, Timing<Timing.Ran> host) {
    Timing<Timing.Ran> timing =
        Timing.of(SECONDS / 2, Gremlin.parse(outrigger.traversal(), query.text));
    if (!Answers.same(host.result.answer, timing.result.answer, query.ordered)) {
      throw new AssertionError(query.name + " differs from the host's answer");
    }
    if (Inspector.dispatched(timing.result.traversal) == 0) {
      throw new AssertionError(query.name + " was not dispatched");
    }
    return timing.millis;
  }

  static Outrigger ready(Graph graph, String... settings) {
    Outrigger outrigger = Gremlin.attach(graph, settings);
    if (!outrigger.awaitSnapshot()) {
      throw new AssertionError("no snapshot");
    }
    return outrigger;
  }

  static Void snapshot(Graph graph, String... settings) {
    ready(graph, settings).close();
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
