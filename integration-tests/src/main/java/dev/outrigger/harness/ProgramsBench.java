package dev.outrigger.harness;

import static dev.outrigger.harness.Bench.print;

import dev.outrigger.Outrigger;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.map.ConnectedComponent;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.map.PageRank;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.map.PeerPressure;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.map.ShortestPath;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** TinkerPop's four vertex programs, beside TinkerGraphComputer. */
public final class ProgramsBench {
  private static final double SECONDS = 2;

  /**
   * The computer lists every shortest path from the source, which at scale 15 takes many minutes.
   */
  private static final int PATHS_SCALE = 11;

  private ProgramsBench() {}

  public static void main(String[] arguments) {
    Graph graph = SocialGraph.tinkerGraph(Integer.parseInt(arguments[0]));
    print("%n| Step | TinkerGraphComputer ms | In process ms | Speed-up |%n|---|--:|--:|--:|");
    try (Outrigger outrigger = Gremlin.ready(graph, "mode=require")) {
      compare(
          "pageRank",
          outrigger,
          g -> g.V().pageRank().with(PageRank.propertyName, "rank").elementMap("rank"));
      compare(
          "connectedComponent",
          outrigger,
          g ->
              g.V()
                  .connectedComponent()
                  .with(ConnectedComponent.propertyName, "group")
                  .elementMap("group"));
      compare(
          "peerPressure",
          outrigger,
          g -> g.V().peerPressure().with(PeerPressure.propertyName, "group").elementMap("group"));
    }
    graph = SocialGraph.tinkerGraph(PATHS_SCALE);
    try (Outrigger outrigger = Gremlin.ready(graph, "mode=require")) {
      Object[] ends = graph.traversal().V().where(__.both()).limit(2).id().toList().toArray();
      compare(
          "shortestPath",
          outrigger,
          g -> g.V(ends[0]).shortestPath().with(ShortestPath.target, __.hasId(ends[1])));
    }
  }

  private static void compare(
      String step, Outrigger outrigger, Function<GraphTraversalSource, Traversal<?, ?>> query) {
    GraphTraversalSource g = outrigger.traversal().withComputer();
    Timing<List<?>> host =
        new Timing<>(SECONDS, () -> query.apply(g.getGraph().traversal().withComputer()).toList());
    System.gc();
    Timing<List<?>> near = new Timing<>(SECONDS, () -> query.apply(g).toList());
    if (!(host.result.get(0) instanceof Map
        ? Answers.sameById(host.result, near.result)
        : Answers.same(host.result, near.result, false))) {
      throw new AssertionError(step + " differs from the host's answer");
    }
    print(
        "| `%s()` | %,.0f | %,.1f | %,.0fx |",
        step, host.millis, near.millis, host.millis / near.millis);
  }
}
