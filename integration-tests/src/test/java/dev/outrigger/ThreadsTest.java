package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.SocialGraph;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalMetrics;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Child traversals and counts, on a graph that is large enough for threads to share them. */
class ThreadsTest {
  private static final TinkerGraph GRAPH = SocialGraph.tinkerGraph(14);
  private static final Outrigger ONE = with(1);
  private static final Outrigger FOUR = with(4);

  private static Outrigger with(int threads) {
    return Deployment.IN_PROCESS.ready(GRAPH, "mode=require", "threads=" + threads);
  }

  @AfterAll
  static void close() {
    ONE.close();
    FOUR.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "g.V().map(union(both().values('uid'),values('uid')).min())",
        "g.V().not(both().values('age').mean().is(gt(45))).values('uid')",
        "g.V().project('id','city').by('uid').by(out().values('city').max())",
        "g.V().where(both().values('age').sum().is(gt(300))).aggregate('a').count()",
        "g.V().has('age',lt(60)).aggregate('a').where(out().where(within('a'))).count()",
        "g.V().as('a').out('cites').out('likes').where(gt('a')).by('age').count()",
        "g.V().outE('cites').as('e').inV().outE('likes').where(gt('e')).by('time').count()",
        "g.V().out('cites').out('likes').simplePath().count()",
        "g.V().as('a').out('cites').out('cites').where(eq('a')).has('age',1000).count()"
      })
  void theAnswerAndItsOrderDoNotDependOnTheThreads(String gremlin) {
    Checks.assertDispatched(FOUR.traversal(), gremlin);
    assertEquals(
        Gremlin.parse(ONE.traversal(), gremlin).toList(),
        Gremlin.parse(FOUR.traversal(), gremlin).toList());
  }

  @Test
  void theSettingStartsThatManyThreads() throws InterruptedException {
    int threads = Runtime.getRuntime().availableProcessors() + 7;
    Set<String> before = helperThreads();
    try (Outrigger many = with(threads)) {
      Checks.assertDispatched(many.traversal(), "g.V().out().count()");
      // The caller's own thread is one of them.
      Checks.eventually(
          threads + " threads",
          () -> helperThreads().stream().filter(id -> !before.contains(id)).count() == threads - 1);
    }
  }

  /** The ids of the engine's threads in this process. */
  private static Set<String> helperThreads() {
    Set<String> ids = new HashSet<>();
    for (File task : new File("/proc/self/task").listFiles()) {
      try {
        if (Files.readString(task.toPath().resolve("comm")).startsWith("outrigger-cpu-")) {
          ids.add(task.getName());
        }
      } catch (IOException ended) {
        // The thread has gone since the listing.
      }
    }
    return ids;
  }

  @Test
  void aProfileCountsWhatEveryThreadDid() {
    String gremlin = "g.V().as('a').out('cites').out('likes').where(gt('a')).by('age').count()";
    assertEquals(counts(ONE, gremlin), counts(FOUR, gremlin));
  }

  private static List<Long> counts(Outrigger outrigger, String gremlin) {
    Metrics run = Checks.profile(outrigger.traversal(), gremlin);
    return run.getNested().stream()
        .map(stage -> stage.getCount(TraversalMetrics.ELEMENT_COUNT_ID))
        .collect(Collectors.toList());
  }
}
