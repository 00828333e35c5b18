package dev.outrigger.harness;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.OutriggerException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/**
 * {@code make soak}: rounds of writes, concurrent queries, cancellations and sidecar kills. It
 * fails on a wrong answer, or if memory at the end is well above that after a third of the time.
 */
public final class Soak {
  private static final int SCALE = 9;
  private static final double MOST_GROWTH = 1.25;
  private static final String ENDLESS = "g.V().repeat(__.both()).times(12).simplePath().count()";

  private final Random random = new Random(11);
  private final Graph graph = SocialGraph.tinkerGraph(SCALE);
  private final List<Query> queries = new ArrayList<>(Query.workload("social"));
  private final AtomicLong answers = new AtomicLong();
  private final AtomicLong dispatched = new AtomicLong();
  private Sidecar sidecar = new Sidecar();
  private long kills;
  private long cancellations;
  private int nextUid = 1 << SCALE;

  private Soak() {
    queries.addAll(Query.workload("social-more"));
  }

  public static void main(String[] arguments) throws Exception {
    new Soak().run(Integer.parseInt(arguments[0]));
  }

  private void run(int minutes) throws Exception {
    List<long[]> samples = new ArrayList<>();
    try (Outrigger local = Gremlin.attach(graph, "mode=force");
        Outrigger remote = Gremlin.attach(graph, "mode=force", sidecar.setting())) {
      System.out.println(
          "minute answers dispatched cancellations kills heapKiB engineKiB residentKiB");
      for (int minute = 1; minute <= minutes; minute++) {
        for (long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(1);
            System.nanoTime() < end; ) {
          round(List.of(local, remote));
        }
        System.gc();
        long heap = Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
        samples.add(new long[] {heap >> 10, Inspector.nativeBytes(local) >> 10, resident()});
        System.out.println(
            List.of(
                minute,
                answers,
                dispatched,
                cancellations,
                kills,
                Arrays.toString(samples.get(minute - 1))));
      }
    } finally {
      sidecar.close();
    }
    for (int kind = 0; kind < 3; kind++) {
      if (samples.get(minutes - 1)[kind] > MOST_GROWTH * samples.get(minutes / 3)[kind]) {
        throw new AssertionError("memory has grown");
      }
    }
    if (2 * dispatched.get() < answers.get()) {
      throw new AssertionError("most queries stayed on the host");
    }
  }

  /** TinkerGraph itself allows no read during a write, but the snapshots catch up meanwhile. */
  private void round(List<Outrigger> both) throws InterruptedException {
    write();
    if (random.nextInt(4) > 0) {
      both.forEach(Outrigger::awaitSnapshot);
    }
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
      kills++;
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
    cancellations++;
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

  private static long resident() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/status")).stream()
        .filter(line -> line.startsWith("VmRSS"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
        .sum();
  }
}
