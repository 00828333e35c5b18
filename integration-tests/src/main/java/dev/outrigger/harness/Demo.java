package dev.outrigger.harness;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** {@code make demo}: a few heavy traversals on a real graph, plain and accelerated. */
public final class Demo {
  private static final List<Query> GRATEFUL_DEAD =
      List.of(
          new Query(
              "How many ways can three songs follow one?",
              false,
              "g.V().hasLabel('song').out('followedBy').out('followedBy').out('followedBy').count()"),
          new Query(
              "Who sings the songs that come two after an original?",
              false,
              "g.V().has('songType','original').out('followedBy').out('followedBy').out('sungBy').groupCount().by('name')"),
          new Query(
              "Which songs follow the most others?",
              true,
              "g.V().order().by(__.inE('followedBy').count(),desc).by('name').limit(5).values('name')"),
          new Query(
              "How strong is the mean transition, two steps from a much-played song?",
              false,
              "g.V().has('performances',gt(100)).both('followedBy').both('followedBy').outE('followedBy').values('weight').mean()"));

  /** These name no label and no key, so they suit any graph. */
  private static final List<Query> ANY_GRAPH =
      List.of(
          new Query(
              "How many walks of three edges are there?", false, "g.V().out().out().out().count()"),
          new Query(
              "How many vertices are three steps from another?",
              false,
              "g.V().both().both().both().dedup().count()"),
          new Query(
              "Which kinds of vertex do two steps lead to?",
              false,
              "g.V().both().both().groupCount().by(T.label)"),
          new Query(
              "Which vertices have the most edges?",
              true,
              "g.V().order().by(__.bothE().count(),desc).by(T.id).limit(5).id()"));

  private Demo() {}

  public static void main(String[] arguments) {
    System.exit(run(arguments.length == 0 ? null : arguments[0], 0.5, System.out));
  }

  /** Runs on the file, or on the Grateful Dead graph if that is null. Returns the exit status. */
  public static int run(String file, double secondsEach, PrintStream out) {
    TinkerGraph graph;
    try {
      graph = file == null ? TinkerFactory.createGratefulDead() : GraphFile.read(Path.of(file));
    } catch (IOException cause) {
      out.println("Cannot read " + file + ": " + cause.getMessage());
      return 2;
    }
    out.printf(
        Locale.ROOT,
        "%s: %,d vertices, %,d edges%n",
        file == null ? "Grateful Dead" : file,
        graph.getVerticesCount(),
        graph.getEdgesCount());
    try (Outrigger outrigger = Gremlin.attach(graph, "mode=force")) {
      boolean allEqual = outrigger.awaitSnapshot();
      for (Query query : file == null ? GRATEFUL_DEAD : ANY_GRAPH) {
        Timing<Timing.Ran> plain =
            Timing.of(secondsEach, Gremlin.parse(graph.traversal(), query.text));
        Timing<Timing.Ran> fast =
            Timing.of(secondsEach, Gremlin.parse(outrigger.traversal(), query.text));
        boolean equal = Answers.same(plain.result.answer, fast.result.answer, query.ordered);
        allEqual &= equal;
        out.printf("%n%s%n  %s%n", query.name, query.text);
        out.printf(
            Locale.ROOT,
            "  TinkerGraph %10.3f ms  %s%n",
            plain.millis,
            Answers.brief(plain.result.answer));
        out.printf(
            Locale.ROOT,
            "  Outrigger   %10.3f ms  %s%n",
            fast.millis,
            Answers.brief(fast.result.answer));
        out.printf(
            Locale.ROOT,
            "  answers: %s; speed-up: %.1fx; dispatched: %s%n",
            equal ? "equal" : "DIFFERENT",
            plain.millis / fast.millis,
            Inspector.dispatched(fast.result.traversal) > 0 ? "yes" : "no");
        out.println("  plan: " + fast.result.traversal);
      }
      return allEqual ? 0 : 1;
    }
  }
}
