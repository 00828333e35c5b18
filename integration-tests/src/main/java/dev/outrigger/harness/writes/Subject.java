package dev.outrigger.harness.writes;

import dev.outrigger.Outrigger;
import dev.outrigger.harness.Database;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.harness.SocialGraph;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** One host, holding the generated graph. */
final class Subject implements AutoCloseable {
  /** Where the engine runs. */
  enum Engine {
    IN_PROCESS("in process"),
    SIDECAR("sidecar");

    private final String title;

    Engine(String title) {
      this.title = title;
    }

    @Override
    public String toString() {
      return title;
    }
  }

  final Database database;
  final int scale;
  final Graph graph;
  final boolean hasTransactions;

  /** The ids of the vertices, in the order of their uids. */
  final List<Object> vertices = new ArrayList<>();

  private final Sidecar sidecar;

  Subject(Database database, int scale, Sidecar sidecar) {
    this.database = database;
    this.scale = scale;
    this.sidecar = sidecar;
    this.graph = database.open();
    this.hasTransactions = graph.features().graph().supportsTransactions();
    onOwnThread(
        () -> {
          SocialGraph.fill(graph, scale);
          commit();
          vertices.addAll(graph.traversal().V().order().by("uid").id().toList());
          endTransaction();
        });
  }

  /**
   * For work that touches the whole graph. TinkerTransactionGraph leaves thread-local entries for
   * each element, which would slow all that the thread does later.
   */
  static void onOwnThread(Runnable work) {
    CompletableFuture.runAsync(work, task -> new Thread(task).start()).join();
  }

  /** Another of the same host. */
  Subject atScale(int other) {
    return new Subject(database, other, sidecar);
  }

  /** With the default settings, and its snapshot built. */
  Outrigger attach(Engine engine) {
    return engine == Engine.SIDECAR
        ? Gremlin.ready(graph, sidecar.setting())
        : Gremlin.ready(graph);
  }

  void commit() {
    if (hasTransactions) {
      graph.tx().commit();
    }
  }

  /** As a server does after each request. */
  void endTransaction() {
    if (hasTransactions) {
      graph.tx().rollback();
    }
  }

  @Override
  public void close() {
    try {
      graph.close();
    } catch (Exception failure) {
      throw new IllegalStateException(failure);
    }
  }

  @Override
  public String toString() {
    return database.title + ", scale " + scale;
  }
}
