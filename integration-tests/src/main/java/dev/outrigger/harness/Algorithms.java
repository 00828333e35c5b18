package dev.outrigger.harness;

import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;

/**
 * Graph algorithms as ordinary Gremlin on {@link SocialGraph}. Each leaves its answer in a
 * property.
 */
public enum Algorithms {
  DEGREE_CENTRALITY("g.V().property('result',__.both().count())", null),

  CONNECTED_COMPONENTS("g.V().property('result',__.values('uid'))", "__.both().values('old')"),

  /** From the vertices of one city, along edges whose times do not decrease. */
  EARLIEST_ARRIVAL(
      "g.V().property('result',__.coalesce(__.has('city','city-1').constant(0),__.constant(1000)))",
      "__.inE().as('e').outV().where(lte('e')).by('old').by('time').select('e').values('time')");

  private final String start;

  /** What a vertex takes the least of, with its own value, until nothing changes. */
  private final String offers;

  Algorithms(String start, String offers) {
    this.start = start;
    this.offers = offers;
  }

  /** Whether it goes in rounds. */
  public boolean iterates() {
    return offers != null;
  }

  /**
   * Returns the result of each vertex, in the order of their uids. Each round writes every vertex
   * twice, or with {@code onlyChanges}, only those whose value changes.
   */
  public List<?> run(GraphTraversalSource g, boolean onlyChanges) {
    String least = "__.union(" + offers + ",__.values('old')).min()";
    String changed = "g.V().as('v').where(neq('v')).by('result').by('old')";
    Gremlin.parse(g, start).iterate();
    for (int round = 0; iterates(); round++) {
      String copied = onlyChanges && round > 0 ? changed : "g.V()";
      String lowered =
          onlyChanges ? "g.V().as('v').where(lt('v')).by(" + least + ").by('old')" : "g.V()";
      Gremlin.parse(g, copied + ".property('old',__.values('result'))").iterate();
      Gremlin.parse(g, lowered + ".property('result'," + least + ")").iterate();
      if (Gremlin.parse(g, changed + ".count()").next().equals(0L)) {
        break;
      }
    }
    return Gremlin.parse(g, "g.V().order().by('uid').values('result')").toList();
  }
}
