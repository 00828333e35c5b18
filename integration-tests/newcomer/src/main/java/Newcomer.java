import static dev.outrigger.Vectors.LIKE;
import static dev.outrigger.Vectors.to;

import dev.outrigger.Outrigger;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;

/** The manual's Java examples. In {@code require} mode, they fail unless the engine answers. */
public final class Newcomer {
  public static void main(String[] arguments) {
    Graph graph = TinkerFactory.createModern();
    graph.vertices(1).next().property("embedding", new float[] {1, 0});
    try (Outrigger outrigger = Outrigger.attach(graph)) {
      outrigger.awaitSnapshot();
      GraphTraversalSource g = outrigger.traversal().with("outrigger.mode", "require");
      g.call("outrigger.index").with("type", "hnsw").iterate();
      Object nearest = g.call(LIKE, to(new float[] {1, 1}).top(1)).values("name").next();
      System.out.println(g.V().out().out().count().next() + " " + nearest);
    }
  }
}
