package dev.outrigger;

import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertOnHost;
import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.harness.SocialGraph;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The plugin on partitions, all real processes on loopback. */
@Tag("cluster")
@Timeout(300)
class ClusterTest {
  private static final String HOPS = "g.V().out().out().count()";

  private final Graph graph = SocialGraph.tinkerGraph(8);
  private final List<Sidecar> started = new ArrayList<>();

  @AfterEach
  void stop() {
    started.forEach(Sidecar::kill);
  }

  @Test
  void partitionsGiveTheHostsAnswersAndTheHostAnswersWhileOneIsLost() throws Exception {
    String workers = freeAddress() + "," + freeAddress() + "," + freeAddress();
    Sidecar front = start(0, "--cluster", workers);
    start(0, "--cluster", workers, "--worker", "1");
    Sidecar last = start(0, "--cluster", workers, "--worker", "2");
    try (Outrigger outrigger = Gremlin.attach(graph, "mode=force", front.setting());
        Outrigger alone = Gremlin.attach(graph)) {
      GraphTraversalSource g = outrigger.traversal();
      eventually("the cluster is whole", outrigger::awaitSnapshot);
      for (String query :
          List.of(
              HOPS,
              "g.V().has('age',gt(60)).in('likes').dedup()",
              "g.E().has('time',lt(9))",
              "g.V().has('city',regex('7$')).out().count()",
              "g.V().both().groupCount().by('city')",
              "g.V().out('cites').groupCount()",
              "g.V().outE().has('time',lt(500)).inV().values('score').mean()",
              "g.V().has('uid',3).repeat(out('follows').dedup()).emit().count()",
              "g.V().order().by(__.in().count(),desc).by('uid').limit(5).project('v','d').by().by(__.in().count())",
              "g.V().has('age',lt(20)).out().valueMap('age','city')")) {
        assertDispatched(g, query);
      }
      assertOnHost(g, "g.V().has('uid',3).out().out().path()");
      Object[] ids =
          graph
              .traversal()
              .V()
              .order()
              .by(__.outE().count(), Order.desc)
              .limit(9)
              .id()
              .toList()
              .toArray();
      for (String service : List.of("bfs", "path")) {
        Function<GraphTraversalSource, Set<?>> call =
            own ->
                own.call(
                        "outrigger." + service,
                        service.equals("bfs")
                            ? Map.of()
                            : Map.of("target", List.of(ids), "weight", "weight"))
                    .with("source", ids[0])
                    .toSet();
        assertEquals(call.apply(alone.traversal()), call.apply(g));
      }
      write();
      assertTrue(outrigger.awaitSnapshot());
      assertDispatched(g, HOPS);

      last.kill();
      assertOnHost(g, HOPS);
      start(0, "--cluster", workers, "--worker", "2");
      eventually("the cluster is whole again", outrigger::awaitSnapshot);
      assertDispatched(g, HOPS);
    }
  }

  @Test
  void partitionsHoldEveryTypeAndCarryOpaqueValues() throws Exception {
    String workers = freeAddress() + "," + freeAddress();
    Sidecar front = start(0, "--cluster", workers);
    start(0, "--cluster", workers, "--worker", "1");
    Random random = new Random(1);
    Graph typed =
        AwkwardGraph.fill(
            TinkerGraph.open(AwkwardValues.withNulls()), random, 30, 60, AwkwardValues.IDS.get(1));
    try (Outrigger outrigger =
        Gremlin.attach(AwkwardValues.addTo(typed, random), "mode=force", front.setting())) {
      RandomWrites writes = new RandomWrites(typed, typed.traversal(), random);
      Differences differences = new Differences();
      for (int round = 0; round < 3; round++) {
        eventually("the cluster is whole", outrigger::awaitSnapshot);
        for (String query :
            List.of(
                "g.V().out().id()",
                "g.V().has('when',gt('#born1')).out().values('exact')",
                "g.V().out().has('tags','a').values('bag')",
                "g.V().out().values('opaque')",
                "g.V().outE().values('inexact')",
                "g.V().out().valueMap('zoned','labelled','sparse','opaque')")) {
          assertDispatched(outrigger.traversal(), query);
        }
        for (int count = 0; count < 3 * Integer.getInteger("random.graphs", 14); count++) {
          RandomValues traversal = new RandomValues(random);
          differences.compare(outrigger, "round " + round, traversal.steps, traversal.isOrdered);
        }
        for (int count = 0; count < 10; count++) {
          writes.writeValues();
        }
      }
      differences.assertNone(0.4);
    }
  }

  private void write() {
    graph.addVertex().addEdge("follows", graph.traversal().V().where(__.out()).next());
  }

  private Sidecar start(int port, String... flags) {
    started.add(new Sidecar(port, Map.of(), flags));
    return started.get(started.size() - 1);
  }

  private static String freeAddress() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return "127.0.0.1:" + socket.getLocalPort();
    }
  }
}
