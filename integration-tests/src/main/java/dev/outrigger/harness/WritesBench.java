package dev.outrigger.harness;

import static dev.outrigger.harness.Bench.print;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.DoubleStream;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;

/** {@code make bench}: how soon dispatch resumes after writes, and what watching costs a writer. */
public final class WritesBench {
  private static final int RESUME_SCALE = 17;
  private static final int RESUME_WRITES = 1000;
  private static final int RESUME_ROUNDS = 15;
  private static final int RATE_ROUNDS = 60;
  private static final int WRITES_A_COMMIT = 100;

  private WritesBench() {}

  public static void main(String[] arguments) throws Exception {
    print("%n| Host | Plain writes a second | Watched | Cost |%n|---|--:|--:|--:|");
    rate("TinkerGraph", TinkerGraph::open, 14, 20_000);
    rate("TinkerTransactionGraph", TinkerTransactionGraph::open, 12, 5_000);
    rate("JanusGraph", Database.JANUSGRAPH::open, 10, 2_000);
    Graph graph = SocialGraph.tinkerGraph(RESUME_SCALE);
    print(
        "%n| Scale %d, %,d writes | Full build ms | Dispatch resumes ms | Share |%n|---|--:|--:|--:|",
        RESUME_SCALE, RESUME_WRITES);
    try (Sidecar sidecar = new Sidecar()) {
      resume("in process", graph);
      resume("sidecar", graph, sidecar.setting());
    }
  }

  private static void resume(String name, Graph graph, String... settings) {
    double build = new Timing<>(0, () -> Bench.snapshot(graph, settings)).millis;
    Writer writer = new Writer(graph);
    double[] millis = new double[RESUME_ROUNDS];
    try (Outrigger outrigger = Gremlin.ready(graph, settings)) {
      System.gc();
      for (int round = 0; round < RESUME_ROUNDS; round++) {
        writer.write(RESUME_WRITES);
        long written = System.nanoTime();
        // Nothing hurries the snapshot: this only asks whether a query would be dispatched.
        while (!wouldDispatch(outrigger)) {
          LockSupport.parkNanos(1_000_000);
        }
        Traversal<?, Long> query = outrigger.traversal().V().out("cites").count();
        long answer = query.next();
        millis[round] = (System.nanoTime() - written) / 1e6;
        if (Inspector.dispatched(query) == 0
            || answer != graph.traversal().V().out("cites").count().next()) {
          throw new AssertionError("not dispatched, or not the host's answer");
        }
      }
    }
    print(
        "| %s | %,.0f | %.0f | %.1f%% |",
        name, build, median(millis), 100 * median(millis) / build);
  }

  private static boolean wouldDispatch(Outrigger outrigger) {
    Traversal.Admin<?, ?> query = outrigger.traversal().V().out("cites").count().asAdmin();
    query.applyStrategies();
    return !Inspector.runs(query).isEmpty();
  }

  /** Equal bursts on two equal graphs in turn. Each fits the change log, so all of it is logged. */
  @SuppressWarnings("try") // Graph declares that close() may throw InterruptedException.
  private static void rate(String name, Supplier<Graph> open, int scale, int burst)
      throws Exception {
    try (Graph plain = open.get();
        Graph watched = open.get()) {
      SocialGraph.fill(plain, scale);
      SocialGraph.fill(watched, scale);
      Writer plainWriter = new Writer(plain);
      Writer watchedWriter = new Writer(watched);
      double[] plainRates = new double[RATE_ROUNDS];
      double[] watchedRates = new double[RATE_ROUNDS];
      double[] ratios = new double[RATE_ROUNDS];
      try (Outrigger outrigger = Gremlin.ready(watched)) {
        System.gc();
        for (int round = 0; round < RATE_ROUNDS; round++) {
          plainRates[round] = plainWriter.write(burst);
          watchedRates[round] = watchedWriter.write(burst);
          ratios[round] = watchedRates[round] / plainRates[round];
          outrigger.awaitSnapshot();
        }
      }
      print(
          "| %s | %,.0f | %,.0f | %.1f%% |",
          name, median(plainRates), median(watchedRates), 100 * (1 - median(ratios)));
    }
  }

  private static double median(double[] values) {
    return DoubleStream.of(values).sorted().skip(values.length / 2).findFirst().orElseThrow();
  }

  /**
   * Adds, changes and removes vertices, edges and properties, and keeps the graph's size steady.
   */
  private static final class Writer {
    private final Graph graph;
    private final boolean commits;
    private final Random random = new Random(1);
    private final List<Object> ids;
    private final Queue<Object> addedVertices = new ArrayDeque<>();
    private final Queue<Object> addedEdges = new ArrayDeque<>();

    Writer(Graph graph) {
      this.graph = graph;
      this.commits = graph.features().graph().supportsTransactions();
      if (commits) {
        graph.tx().commit();
      }
      this.ids = graph.traversal().V().id().toList();
    }

    /** Returns the writes a second. */
    double write(int count) {
      long started = System.nanoTime();
      for (int done = 1; done <= count; done++) {
        writeOne(done % 10);
        if (commits && (done % WRITES_A_COMMIT == 0 || done == count)) {
          graph.tx().commit();
        }
      }
      return count / ((System.nanoTime() - started) / 1e9);
    }

    private void writeOne(int kind) {
      if (kind == 0) {
        addedVertices.add(
            graph
                .addVertex(T.label, "person", "age", 30, "city", "city-" + random.nextInt(400))
                .id());
      } else if (kind == 1 && addedVertices.size() > 200) {
        graph.vertices(addedVertices.remove()).next().remove();
      } else if ((kind == 2 || kind == 3) && addedEdges.size() > 400) {
        graph.edges(addedEdges.remove()).next().remove();
      } else if (kind == 4 || kind == 5) {
        addedEdges.add(
            anyVertex()
                .addEdge(kind == 4 ? "cites" : "follows", anyVertex(), "time", 5, "weight", 0.5)
                .id());
      } else if (kind == 6 && !addedEdges.isEmpty()) {
        graph.edges(addedEdges.element()).next().property("weight", random.nextDouble());
      } else {
        anyVertex().property("score", random.nextDouble());
      }
    }

    private Vertex anyVertex() {
      return graph.vertices(ids.get(random.nextInt(ids.size()))).next();
    }
  }
}
