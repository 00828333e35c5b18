package dev.outrigger.harness.real.sets;

import dev.outrigger.harness.Gremlin;
import java.util.Collections;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;
import org.antlr.v4.runtime.CharStreams;
import org.apache.tinkerpop.gremlin.language.grammar.GremlinLexer;
import org.apache.tinkerpop.gremlin.structure.util.empty.EmptyGraph;

/**
 * Keeps other people's text from doing anything but read the graph.
 *
 * <p>Gremlin's grammar has no way to run code, so only some of its words can do harm. They are
 * looked for before the text is parsed, because the parser itself runs a traversal that has a
 * terminal step, even as an argument.
 */
public final class Screening {
  /** The methods that run a traversal. */
  static final Set<String> TERMINALS =
      Set.of("next", "tryNext", "hasNext", "toList", "toSet", "toBulkSet", "iterate");

  private static final Set<String> WRITES =
      Set.of("addV", "addE", "mergeV", "mergeE", "property", "drop", "tx");
  private static final Set<String> OUTSIDE = Set.of("io", "call");
  private static final Set<String> REPORTS = Set.of("explain", "profile");

  private Screening() {}

  /** Why the text must not or cannot be run, if that is so. */
  public static Optional<String> objection(String text) {
    GremlinLexer lexer = new GremlinLexer(CharStreams.fromString(text));
    lexer.removeErrorListeners();
    Set<String> words = new HashSet<>();
    lexer.getAllTokens().forEach(token -> words.add(token.getText()));
    if (!Collections.disjoint(words, WRITES)) {
      return Optional.of("it writes");
    }
    if (!Collections.disjoint(words, OUTSIDE)) {
      return Optional.of("it uses a file or a service");
    }
    if (!Collections.disjoint(words, REPORTS)) {
      return Optional.of("it explains or profiles a query");
    }
    if (!Collections.disjoint(words, TERMINALS) || !parses(text)) {
      return Optional.of("it is not one traversal in this TinkerPop's grammar");
    }
    return Optional.empty();
  }

  private static boolean parses(String text) {
    try {
      Gremlin.parse(EmptyGraph.instance().traversal(), text);
      return true;
    } catch (RuntimeException refused) {
      return false;
    }
  }
}
