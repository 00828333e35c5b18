package dev.outrigger.harness.writes;

import static dev.outrigger.harness.writes.Reader.QUERIES;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.harness.writes.Subject.Engine;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/**
 * A snapshot after deltas that have changed 1% of its edges, against a new scan of the same graph.
 */
final class RecentEdges implements Benchmark {
  /** Each is removed and added again, which makes two changes. */
  private static final int EDGES_PER_REPLACED = 200;

  private static final int REPLACED_A_COMMIT = 20;
  private static final int ROUNDS = 60;

  private final Table table =
      new Table(
          2,
          "1% of the edges changed",
          "Engine",
          "Scanned ms",
          "Changed ms",
          "Ratio",
          "Worst query");

  @Override
  public void measure(Subject subject) {
    List<Object> edges = new ArrayList<>();
    Subject.onOwnThread(
        () -> {
          subject.graph.edges().forEachRemaining(edge -> edges.add(edge.id()));
          subject.endTransaction();
        });
    Collections.shuffle(edges, new Random(1));
    int count = edges.size() / EDGES_PER_REPLACED;
    for (Engine engine : Engine.values()) {
      try (Outrigger changed = subject.attach(engine)) {
        Reader onChanged = new Reader(subject, changed.traversal());
        onChanged.time(1);
        int first = engine.ordinal() * count;
        replace(subject, changed, edges.subList(first, first + count));
        try (Outrigger scanned = subject.attach(engine)) {
          compare(subject, engine, onChanged, new Reader(subject, scanned.traversal()));
        }
      }
    }
  }

  @Override
  public List<Table> tables() {
    return List.of(table);
  }

  /** By equal edges, so that the queries have the same work as before. */
  private static void replace(Subject subject, Outrigger outrigger, List<Object> ids) {
    for (int done = 1; done <= ids.size(); done++) {
      Edge edge = subject.graph.edges(ids.get(done - 1)).next();
      Vertex source = subject.graph.vertices(edge.outVertex().id()).next();
      Vertex target = subject.graph.vertices(edge.inVertex().id()).next();
      Object[] properties = {"time", edge.value("time"), "weight", edge.value("weight")};
      source.addEdge(edge.label(), target, properties);
      edge.remove();
      if (done % REPLACED_A_COMMIT == 0 || done == ids.size()) {
        subject.commit();
        Inspector.catchUp(outrigger);
      }
    }
  }

  private void compare(Subject subject, Engine engine, Reader changed, Reader scanned) {
    changed.checkAgainst(scanned);
    System.gc();
    List<Samples> changedTimes = Reader.perQuery();
    List<Samples> scannedTimes = Reader.perQuery();
    for (int round = 0; round < ROUNDS; round++) {
      // Whichever goes second finds the JVM's caches warm.
      boolean isChangedFirst = round % 2 == 0;
      for (int query = 0; query < QUERIES.size(); query++) {
        for (boolean isChanged : List.of(isChangedFirst, !isChangedFirst)) {
          double millis = (isChanged ? changed : scanned).run(query).millis;
          (isChanged ? changedTimes : scannedTimes).get(query).add(millis);
        }
      }
    }
    Samples ratios = Reader.ratios(changedTimes, scannedTimes);
    table.add(
        "%s | %s | %.2f | %.2f | %.2f | %.2f",
        subject,
        engine,
        Reader.typical(scannedTimes),
        Reader.typical(changedTimes),
        ratios.geometricMean(),
        ratios.quantile(1));
  }
}
