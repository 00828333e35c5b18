package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.harness.Algorithms;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.SocialGraph;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.WithOptions;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.event.ConsoleMutationListener;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.EventStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.ReadOnlyStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.VerificationException;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class WriteBackTest extends OnBothDeployments {
  @ParameterizedTest
  @EnumSource(Algorithms.class)
  void algorithmsGiveTheHostsAnswers(Algorithms algorithm) {
    try (Outrigger outrigger = deployment.attach(SocialGraph.tinkerGraph(8), "mode=require")) {
      List<?> expected = algorithm.run(SocialGraph.tinkerGraph(8).traversal(), false);
      assertEquals(expected, algorithm.run(outrigger.traversal(), false));
      assertEquals(expected, algorithm.run(outrigger.traversal(), true));
      assertEquals(0, outrigger.attachment.status.getDeclined());
    }
  }

  @Test
  void theEngineComputesWhereNoWriteCanChangeARead() {
    assertWrites(1, "g.V().property('out',__.out().count())");
    assertWrites(1, "g.V().out('a').dedup().property(list,'n',__.in().values('uid').max())");
    assertWrites(1, "g.E().property('t',__.inV().out().count())");
    assertWrites(1, "g.V().has('n',gt(1)).property('n',__.values('n').math('_ - 1'))");
    assertWrites(
        1, "g.V().as('v').where(lt('v')).by('n').by('uid').property('n',__.values('uid'))");
    assertWrites(0, "g.V().has('n').out().dedup().property('n',__.constant(0))");
    assertWrites(
        0, "g.V().where(__.out().as('v').select('v').has('n',1)).property('n',__.constant(1))");
    assertWrites(0, "g.V().as('v').property('n',__.select('v').values('uid'))");
    assertWrites(0, "g.V().has('n').property('n',__.both().values('n').count())");
    assertWrites(0, "g.V().property('new',__.both().values().count())");
    assertWrites(0, "g.V().out().property(list,'n',__.in().count())");
    assertWrites(0, "g.V().property('out',__.out().count()).out().has('out').count()");
  }

  @Test
  void aChildWithNoResultFailsAsOnTheHost() {
    try (Outrigger outrigger = deployment.ready(AwkwardGraph.standard(), "mode=require")) {
      assertThrows(
          IllegalArgumentException.class,
          () -> outrigger.traversal().V().property("copy", __.values("n")).iterate());
      assertEquals(1, outrigger.attachment.status.getDispatched());
    }
  }

  @Test
  void theHostsEventsAndChecksStillApply() {
    TinkerGraph graph = AwkwardGraph.standard();
    AtomicInteger events = new AtomicInteger();
    ConsoleMutationListener listener =
        new ConsoleMutationListener(graph) {
          @Override
          @SuppressWarnings("rawtypes")
          public void vertexPropertyChanged(
              Vertex vertex, VertexProperty old, Object value, Object... meta) {
            events.incrementAndGet();
          }
        };
    String gremlin = "g.V().property('out',__.out().count())";
    try (Outrigger outrigger = deployment.ready(graph, "mode=require")) {
      assertThrows(
          VerificationException.class,
          () ->
              Gremlin.parse(
                      outrigger.traversal().withStrategies(ReadOnlyStrategy.instance()), gremlin)
                  .iterate());
      Gremlin.parse(
              outrigger
                  .traversal()
                  .withStrategies(EventStrategy.build().addListener(listener).create()),
              gremlin)
          .iterate();
      assertEquals(
          List.of(60, 1L), List.of(events.get(), outrigger.attachment.status.getDispatched()));
    }
  }

  @Test
  void theHostComputesIfTheEngineCannotAfterAll() {
    TinkerGraph graph = AwkwardGraph.standard();
    Outrigger outrigger = deployment.ready(graph, "mode=force");
    Traversal.Admin<?, ?> planned =
        Gremlin.parse(outrigger.traversal(), "g.V().property('out',__.out().count())");
    planned.applyStrategies();
    assertEquals(1, Inspector.runs(planned).size());
    outrigger.close();
    planned.iterate();
    assertEquals(300, graph.traversal().V().values("out").sum().next().intValue());
  }

  private void assertWrites(int runs, String gremlin) {
    TinkerGraph plain = AwkwardGraph.standard();
    TinkerGraph graph = AwkwardGraph.standard();
    try (Outrigger outrigger = deployment.ready(graph, "mode=force")) {
      Traversal<?, ?> traversal = Gremlin.parse(outrigger.traversal(), gremlin);
      assertEquals(
          outcome(plain, Gremlin.parse(plain.traversal(), gremlin)),
          outcome(graph, traversal),
          gremlin);
      assertEquals(runs, Inspector.dispatched(traversal), gremlin);
    }
  }

  private static Object outcome(Graph graph, Traversal<?, ?> traversal) {
    int results = traversal.toList().size();
    return List.of(
        results,
        graph.traversal().V().valueMap().with(WithOptions.tokens).toSet(),
        graph.traversal().E().valueMap().with(WithOptions.tokens).toSet());
  }
}
