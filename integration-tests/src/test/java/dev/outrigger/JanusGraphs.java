package dev.outrigger;

import java.nio.file.Path;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import org.janusgraph.core.Cardinality;
import org.janusgraph.core.JanusGraph;
import org.janusgraph.core.JanusGraphFactory;
import org.janusgraph.core.schema.ConsistencyModifier;
import org.janusgraph.core.schema.JanusGraphManagement;

/** Opens real JanusGraphs with the schema of {@link AwkwardGraph} and {@link AwkwardValues}. */
final class JanusGraphs {
  private JanusGraphs() {}

  static JanusGraph inMemory(String... settings) {
    return withSchema(open(JanusGraphFactory.build().set("storage.backend", "inmemory"), settings));
  }

  static JanusGraph berkeley(Path folder, String... settings) {
    return withSchema(
        open(
            JanusGraphFactory.build()
                .set("storage.backend", "berkeleyje")
                .set("storage.directory", folder.toString()),
            settings));
  }

  private static JanusGraph open(JanusGraphFactory.Builder builder, String... settings) {
    builder.set("ids.authority.wait-time", 1);
    for (String setting : settings) {
      builder.set(setting.split("=")[0], setting.split("=")[1]);
    }
    return builder.open();
  }

  private static JanusGraph withSchema(JanusGraph graph) {
    JanusGraphManagement schema = graph.openManagement();
    if (!schema.containsPropertyKey("multi")) {
      schema.makePropertyKey("multi").dataType(Integer.class).cardinality(Cardinality.LIST).make();
      for (String key : List.of("mixed", "whole", "number", "anything", "opaque", "inexact")) {
        schema.makePropertyKey(key).dataType(Object.class).make();
      }
      schema.makePropertyKey("instant").dataType(Instant.class).make();
      schema.makePropertyKey("scores").dataType(Integer.class).cardinality(Cardinality.SET).make();
      schema.makePropertyKey("tags").dataType(String.class).cardinality(Cardinality.LIST).make();
      schema.makePropertyKey("stays").dataType(Date.class).cardinality(Cardinality.LIST).make();
      for (String key : List.of("bag", "labelled", "shifting")) {
        schema.makePropertyKey(key).dataType(Object.class).cardinality(Cardinality.LIST).make();
      }
      for (String label : List.of("a", "b", "rare", "new0", "new1", "new2")) {
        schema.makeEdgeLabel(label).make();
      }
      // An edge of this label gets a new id whenever it is changed.
      schema.setConsistency(schema.getEdgeLabel("b"), ConsistencyModifier.FORK);
    }
    schema.commit();
    return graph;
  }
}
