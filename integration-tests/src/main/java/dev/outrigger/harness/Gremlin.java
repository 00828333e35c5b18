package dev.outrigger.harness;

import dev.outrigger.Outrigger;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Function;
import org.antlr.v4.runtime.tree.ParseTree;
import org.apache.commons.configuration2.MapConfiguration;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinAntlrToJava;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinQueryParser;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.FilterRankingStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.optimization.RepeatUnrollStrategy;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Short ways to say what every test and benchmark says. */
public final class Gremlin {
  private Gremlin() {}

  /** Through TinkerPop's own grammar. */
  public static Traversal.Admin<?, ?> parse(GraphTraversalSource g, String text) {
    return compile(text).apply(g);
  }

  /**
   * Parses once, and gives what builds a new traversal each time. A clone would share the list of a
   * {@code withSideEffect()} or a {@code withSack()} with its original.
   */
  public static Function<GraphTraversalSource, Traversal.Admin<?, ?>> compile(String text) {
    GremlinAntlrToJava keepTree =
        new GremlinAntlrToJava() {
          @Override
          public Object visit(ParseTree tree) {
            return tree;
          }
        };
    ParseTree tree = (ParseTree) GremlinQueryParser.parse(text, keepTree);
    return g -> ((Traversal<?, ?>) new GremlinAntlrToJava(g).visit(tree)).asAdmin();
  }

  /** Without TinkerPop's strategies that do the work of some of Outrigger's rules first. */
  @SuppressWarnings("unchecked") // TinkerPop takes an array of generic classes.
  public static GraphTraversalSource unassisted(GraphTraversalSource g) {
    return g.withoutStrategies(RepeatUnrollStrategy.class, FilterRankingStrategy.class);
  }

  /** Attaches with settings written as {@code name=value}, without the prefix. */
  public static Outrigger attach(Graph graph, String... settings) {
    Map<String, Object> values = new HashMap<>();
    for (String setting : settings) {
      String[] parts = setting.split("=", 2);
      values.put("outrigger." + parts[0], parts[1]);
    }
    return Outrigger.attach(graph, new MapConfiguration(values));
  }

  /** As {@link #attach}, and waits for the snapshot. */
  public static Outrigger ready(Graph graph, String... settings) {
    Outrigger outrigger = attach(graph, settings);
    if (!outrigger.awaitSnapshot()) {
      throw new AssertionError("no snapshot");
    }
    return outrigger;
  }
}
