package dev.outrigger.harness.writes;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;

/**
 * Makes small changes, and can take them back. A change adds an edge, and gives its source a {@code
 * city} that no vertex has had. Equal writers make equal changes, but for that string.
 */
final class Writer {
  /** As in the generated graph. */
  private static final List<String> LABELS =
      List.of(
          "follows", "follows", "follows", "follows", "follows", "follows", "follows", "likes",
          "likes", "cites");

  /** The changes that {@link #commitSteadily} leaves standing. */
  private static final int STANDING = 16;

  private final Subject subject;
  private final String name;
  private final Random random;

  /** No other writer of its team touches these, so no commit is refused. */
  private final List<Object> vertices = new ArrayList<>();

  private final Deque<Change> changes = new ArrayDeque<>();
  private int made;

  /** {@code name} starts each of its strings. */
  Writer(Subject subject, String name) {
    this(subject, name, 0, 1);
  }

  private Writer(Subject subject, String name, int member, int members) {
    this.subject = subject;
    this.name = name + "-" + member + "-";
    this.random = new Random(member);
    for (int at = member; at < subject.vertices.size(); at += members) {
      vertices.add(subject.vertices.get(at));
    }
  }

  static List<Writer> team(Subject subject, String name, int members) {
    List<Writer> team = new ArrayList<>();
    for (int member = 0; member < members; member++) {
      team.add(new Writer(subject, name, member, members));
    }
    return team;
  }

  /** Gives each writer a thread. */
  static CompletableFuture<Void> start(List<Writer> team, Consumer<Writer> work) {
    return CompletableFuture.allOf(
        team.stream()
            .map(
                writer ->
                    CompletableFuture.runAsync(
                        () -> work.accept(writer), task -> new Thread(task).start()))
            .toArray(CompletableFuture<?>[]::new));
  }

  String anyLabel() {
    return LABELS.get(random.nextInt(LABELS.size()));
  }

  /** Does not commit. */
  void change(String label) {
    // In turn, so that no vertex has two changes standing.
    Vertex source = vertex(vertices.get(made % vertices.size()));
    Vertex target = vertex(vertices.get(random.nextInt(vertices.size())));
    String city = source.value("city");
    source.property(Cardinality.single, "city", name + made++);
    Edge edge =
        source.addEdge(label, target, "time", random.nextInt(1000), "weight", random.nextDouble());
    changes.add(new Change(source.id(), city, edge));
  }

  /** Takes back the oldest change. Does not commit. */
  void undoOldest() {
    undo(changes.removeFirst());
  }

  /** Commits a change, and with it takes back an old one, so that the graph keeps its size. */
  void commitSteadily() {
    // A plain TinkerGraph allows one writer at a time.
    synchronized (subject.hasTransactions ? this : subject) {
      change(anyLabel());
      if (changes.size() > STANDING) {
        undoOldest();
      }
      subject.commit();
    }
  }

  /** Leaves the graph as it was, and commits. */
  void undoAll() {
    while (!changes.isEmpty()) {
      undo(changes.removeLast());
    }
    subject.commit();
  }

  private void undo(Change change) {
    vertex(change.vertex).property(Cardinality.single, "city", change.city);
    subject.graph.edges(change.edge.id()).next().remove();
  }

  private Vertex vertex(Object id) {
    return subject.graph.vertices(id).next();
  }

  private static final class Change {
    final Object vertex;
    final String city;
    final Edge edge;

    Change(Object vertex, String city, Edge edge) {
      this.vertex = vertex;
      this.city = city;
      this.edge = edge;
    }
  }
}
