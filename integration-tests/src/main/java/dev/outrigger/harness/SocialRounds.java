package dev.outrigger.harness;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.OutriggerException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/** Rounds of writes to the social graph, each followed by concurrent queries of the benchmarks. */
final class SocialRounds implements AutoCloseable {
  private static final int SCALE = 9;
  private static final String ENDLESS = "g.V().repeat(__.both()).times(12).simplePath().count()";

  final AtomicLong answers = new AtomicLong();
  final AtomicLong dispatched = new AtomicLong();

  private final Random random = new Random(11);
  private final Graph graph = SocialGraph.tinkerGraph(SCALE);
  private final List<Query> queries = new ArrayList<>(Query.workload("social"));
  private Sidecar sidecar = new Sidecar();
  private int nextUid = 1 << SCALE;

  /** In process, and through the sidecar. */
  final List<Outrigger> both =
      List.of(
          Gremlin.ready(graph, "mode=force"),
          Gremlin.ready(graph, "mode=force", sidecar.setting()));

  SocialRounds() {
    queries.addAll(Query.workload("social-more"));
  }

  @Override
  public void close() {
    both.forEach(Outrigger::close);
    sidecar.close();
  }

  /** TinkerGraph itself allows no read during a write, but the snapshots catch up meanwhile. */
  void round() throws InterruptedException {
    write();
    List<CompletableFuture<Void>> running = new ArrayList<>();
    for (int count = 0; count < 4; count++) {
      Query query = queries.get(random.nextInt(queries.size()));
      List<?> expected = Gremlin.parse(graph.traversal(), query.text).toList();
      both.forEach(
          own ->
              running.add(
                  CompletableFuture.runAsync(
                      () -> check(own, query, expected), work -> new Thread(work).start())));
    }
    if (random.nextInt(100) == 0) {
      sidecar.kill();
      sidecar = new Sidecar(sidecar.port(), Map.of());
    }
    cancel(both.get(random.nextInt(2)));
    running.forEach(CompletableFuture::join);
  }

  private void check(Outrigger outrigger, Query query, List<?> expected) {
    Traversal.Admin<?, ?> traversal = Gremlin.parse(outrigger.traversal(), query.text);
    try {
      if (!Answers.same(expected, traversal.toList(), query.ordered)) {
        throw new AssertionError(query.name + " differs from the host's answer");
      }
    } catch (OutriggerException killedInMidStream) {
      return;
    }
    answers.incrementAndGet();
    dispatched.addAndGet(Math.min(1, Inspector.dispatched(traversal)));
  }

  private void cancel(Outrigger outrigger) throws InterruptedException {
    Traversal<?, ?> endless = Gremlin.parse(outrigger.traversal(), ENDLESS);
    Thread thread = new Thread(endless::toList);
    thread.setUncaughtExceptionHandler((own, interrupted) -> {});
    thread.start();
    Thread.sleep(random.nextInt(10));
    thread.interrupt();
    thread.join();
  }

  /** Replaces a vertex and some edges, so that the graph keeps its size. */
  private void write() {
    List<Vertex> vertices = IteratorUtils.list(graph.vertices());
    vertices.remove(random.nextInt(vertices.size())).remove();
    vertices.add(
        graph.addVertex(
            T.label,
            "person",
            "uid",
            nextUid++,
            "age",
            18 + random.nextInt(60),
            "city",
            "city-" + random.nextInt(200),
            "score",
            random.nextDouble(),
            "year",
            1960 + random.nextInt(60)));
    Supplier<Vertex> any = () -> vertices.get(random.nextInt(vertices.size()));
    any.get().property("age", 18 + random.nextInt(60));
    for (long edges = IteratorUtils.count(graph.edges()); edges < 16 << SCALE; edges++) {
      String label = List.of("follows", "follows", "likes", "cites").get(random.nextInt(4));
      any.get()
          .addEdge(label, any.get(), "time", random.nextInt(1000), "weight", random.nextDouble());
    }
  }
}
