package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Vectors.EMBEDDING;
import static dev.outrigger.Vectors.LIKE;
import static dev.outrigger.Vectors.encode;
import static dev.outrigger.Vectors.similarity;
import static dev.outrigger.Vectors.to;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.internal.engine.Columns;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.ReadOnlyStrategy;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The services on vectors, against the host's own steps with a lambda for the score. */
@Timeout(300)
abstract class VectorSearch {
  private final Random random = new Random(9);
  private final float[] question = vector();
  private Graph graph;
  private GraphTraversalSource plain;

  abstract Graph open();

  @AfterEach
  void close() throws Exception {
    graph.close();
  }

  @ParameterizedTest
  @EnumSource(Deployment.class)
  void eachPlaceGivesTheHostsAnswerInOneDispatch(Deployment deployment) {
    fill(120);
    try (Outrigger outrigger = deployment.attach(graph, "mode=require")) {
      cases()
          .forEach(
              (name, query) -> {
                Traversal<?, ?> traversal = query.apply(new Words(outrigger.traversal(), true));
                assertEquals(
                    query.apply(new Words(plain, false)).toList(), traversal.toList(), name);
                assertEquals(1, Inspector.dispatched(traversal), name);
              });
    }
  }

  @Test
  void aStepRunsAloneWhereTheOthersStayOnTheHost() {
    fill(40);
    for (String mode : List.of("off", "auto")) {
      try (Outrigger outrigger = Deployment.IN_PROCESS.attach(graph, "mode=" + mode)) {
        cases()
            .forEach(
                (name, query) -> {
                  Traversal<?, ?> traversal = query.apply(new Words(outrigger.traversal(), true));
                  assertEquals(
                      query.apply(new Words(plain, false)).toList(),
                      traversal.toList(),
                      mode + " " + name);
                });
      }
    }
  }

  @Test
  void aLoopKeepsTheBestOfEachRound() {
    fill(120);
    try (Outrigger outrigger = Deployment.IN_PROCESS.attach(graph)) {
      Set<Object> expected = new HashSet<>();
      List<Vertex> round = best(plain.V().toList(), 2);
      for (int count = 0; count < 3; count++) {
        round = best(plain.V(round.toArray()).out().dedup().toList(), 3);
        expected.addAll(round);
      }
      Function<GraphTraversalSource, Set<Object>> beam =
          g ->
              g.call(LIKE, to(question).top(2))
                  .repeat(__.out().call(LIKE, to(question).top(3)))
                  .emit()
                  .times(3)
                  .toSet();
      assertEquals(expected, beam.apply(outrigger.traversal()));
      refused(
          "stays on the host",
          () -> beam.apply(outrigger.traversal().with("outrigger.mode", "off")));
    }
  }

  @ParameterizedTest
  @EnumSource(Deployment.class)
  void vectorsAndTheirIndexFollowWrites(Deployment deployment) {
    fill(300);
    try (Outrigger outrigger = deployment.attach(graph, "mode=require")) {
      GraphTraversalSource g = outrigger.traversal();
      refused("too few vectors", () -> g.call("outrigger.index").with("type", "ivfpq").next());
      assertContains("HNSW", g.call("outrigger.index").with("type", "hnsw").next());
      for (int round = 0; round < 12; round++) {
        Vertex top = best(plain.V().toList(), 1).get(0);
        if (round % 4 == 0) {
          g.with("outrigger.mode", "auto")
              .V(top)
              .call(EMBEDDING)
              .with("vector", vector())
              .iterate();
        } else if (round % 4 == 1) {
          top.remove();
        } else if (round % 4 == 2) {
          top.property("embedding").remove();
        } else {
          float[] near = question.clone();
          near[round] += 0.05f * round;
          graph.addVertex("embedding", near).addEdge("link", top, "embedding", near);
        }
        commit();
        assertEquals(best(plain.V().toList(), 3), g.call(LIKE, to(question).top(3)).toList());
        assertEquals(
            best(plain.E().toList(), 3), g.E().call(LIKE, to(question).top(3).exact()).toList());
      }
      assertContains("Like(HNSW", g.call(LIKE, to(question).top(3)).profile().next());
      assertContains(
          "Like(exact", g.call(LIKE, to(question).top(3).metric("dot")).profile().next());
    }
  }

  @Test
  void badVectorsAreNamedAndCanBeMended() {
    fill(30);
    try (Outrigger outrigger = Deployment.IN_PROCESS.attach(graph, "embeddings=embedding")) {
      GraphTraversalSource g = outrigger.traversal();
      refused("dimension 2", () -> g.call(LIKE, to(new float[] {1, 2}).top(1)).toList());
      refused("NaN", () -> g.call(LIKE, to(new float[] {Float.NaN}).top(1)).toList());
      refused("did you mean top", () -> g.call(LIKE, to(question)).with("tpo", 1).toList());
      refused("'nowhere'", () -> g.call(LIKE, to(question).top(1).key("nowhere")).toList());
      refused("NaN", () -> g.V().call(EMBEDDING, to(new float[] {Float.NaN})).iterate());
      refused(
          "mutating",
          () ->
              g.withStrategies(ReadOnlyStrategy.instance())
                  .V()
                  .call(EMBEDDING, to(question))
                  .iterate());
      Vertex odd = graph.addVertex("embedding", new float[] {1, 2, 3});
      commit();
      refused("dimension 3", () -> g.call(LIKE, to(question).top(1)).toList());
      odd.property("embedding", question);
      commit();
      assertEquals(List.of(odd), g.call(LIKE, to(question).top(1)).toList());
      assertEquals(Columns.list(question), g.V(odd).map(encode("embedding")).next());
    }
  }

  private Map<String, Function<Words, Traversal<?, ?>>> cases() {
    return Map.of(
        "start", w -> w.start(5).values("n"),
        "filtered", w -> w.like(w.g.V().has("n", P.gt(9)), 4).values("n"),
        "edges", w -> w.like(w.g.E(), 4).inV().values("n"),
        "hops", w -> w.like(w.like(w.start(3).both().dedup(), 6).both().dedup(), 4).values("n"),
        "each", w -> w.start(3).flatMap(w.like(__.both().dedup(), 2)).values("n").order(),
        "labels", w -> w.like(w.g.V().as("a").has("n", P.lt(20)), 4).select("a").values("n"),
        "order", w -> w.g.V().order().by(w.score(), Order.desc).limit(7).values("n"),
        "test", w -> w.g.V().where(w.score().is(P.gt(0.1))).count());
  }

  /** The services, or what they mean. */
  private final class Words {
    final GraphTraversalSource g;
    final boolean calls;

    Words(GraphTraversalSource g, boolean calls) {
      this.g = g;
      this.calls = calls;
    }

    GraphTraversal<?, ?> start(int top) {
      return calls ? g.call(LIKE, to(question).top(top)) : like(g.V(), top);
    }

    <S> GraphTraversal<S, ?> like(GraphTraversal<S, ?> before, int top) {
      return calls
          ? before.call(LIKE, to(question).top(top))
          : before.barrier().filter(score()).order().by(score(), Order.desc).limit(top);
    }

    GraphTraversal<Object, Double> score() {
      return calls
          ? similarity(to(question))
          : __.start().values("embedding").map(own -> cosine(own.get()));
    }
  }

  private <E extends Element> List<E> best(List<E> elements, int top) {
    return elements.stream()
        .filter(own -> own.property("embedding").isPresent())
        .sorted(Comparator.comparing(own -> -cosine(own.value("embedding"))))
        .limit(top)
        .collect(Collectors.toList());
  }

  private double cosine(Object stored) {
    float[] vector = Columns.vector(stored);
    double[] sums = new double[3];
    for (int at = 0; at < vector.length; at++) {
      sums[0] += (double) vector[at] * question[at];
      sums[1] += (double) vector[at] * vector[at];
      sums[2] += (double) question[at] * question[at];
    }
    return sums[0] / Math.sqrt(sums[1] * sums[2]);
  }

  private void fill(int count) {
    graph = open();
    plain = graph.traversal();
    List<Vertex> vertices = new ArrayList<>();
    for (int n = 0; n < count; n++) {
      vertices.add(graph.addVertex("n", n));
      if (n % 9 != 0) {
        vertices
            .get(n)
            .property(
                "embedding",
                graph instanceof TinkerGraph && n % 2 == 0 ? Columns.list(vector()) : vector());
      }
    }
    for (int n = 0; n < 4 * count; n++) {
      vertices
          .get(n % count)
          .addEdge("link", vertices.get(random.nextInt(count)), "embedding", vector(), "n", n);
    }
    commit();
  }

  private float[] vector() {
    float[] vector = new float[37];
    for (int at = 0; at < vector.length; at++) {
      vector[at] = (float) random.nextGaussian();
    }
    return vector;
  }

  private void commit() {
    if (graph.features().graph().supportsTransactions()) {
      graph.tx().commit();
    }
  }

  private static void refused(String cause, Executable call) {
    assertContains(cause, assertThrows(RuntimeException.class, call).getMessage());
  }
}
