package dev.outrigger.harness.real.sets;

import dev.outrigger.harness.Query;
import java.util.List;
import java.util.Optional;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.commons.configuration2.Configuration;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** Queries, and the graph that they run on. Making one reads the queries, but not the graph. */
public interface QuerySet {
  String name();

  List<Query> queries();

  /** Loads the graph, with its indexes. */
  TinkerGraph graph();

  /** How long the host may take over one run of a query. */
  default int limitSeconds() {
    return 20;
  }

  /** The query with values from the graph in place of its parameters. */
  default Query bind(Query query) {
    return query;
  }

  /** The answer that the set's authors give, where they give one. */
  default Optional<List<?>> knownAnswer(Query query) {
    return Optional.empty();
  }

  /** An empty graph whose ids are Longs, whatever number or text a query or a file has for them. */
  static TinkerGraph withNumericIds() {
    Configuration settings = new BaseConfiguration();
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_VERTEX_ID_MANAGER, "LONG");
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_EDGE_ID_MANAGER, "LONG");
    return TinkerGraph.open(settings);
  }
}
