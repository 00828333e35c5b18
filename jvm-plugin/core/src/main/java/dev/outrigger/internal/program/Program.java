package dev.outrigger.internal.program;

import dev.outrigger.OutriggerException;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.jsr223.JavaTranslator;
import org.apache.tinkerpop.gremlin.process.computer.clustering.connected.ConnectedComponentVertexProgram;
import org.apache.tinkerpop.gremlin.process.computer.clustering.peerpressure.PeerPressureVertexProgram;
import org.apache.tinkerpop.gremlin.process.computer.ranking.pagerank.PageRankVertexProgram;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode.Instruction;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSource;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.util.empty.EmptyGraph;

/**
 * A traversal with one of TinkerPop's four vertex programs, parsed from its bytecode into V() and
 * filters, the program and its options, and the steps after it.
 *
 * <p>It is a whitelist: whatever might differ from a GraphComputer's answer throws an {@link
 * OutriggerException} that names it.
 */
public final class Program {
  private static final Set<String> NAMES =
      Set.of("pageRank", "connectedComponent", "peerPressure", "shortestPath");
  private static final Map<String, Direction> HOPS =
      Map.of("outE", Direction.OUT, "inE", Direction.IN, "bothE", Direction.BOTH);

  final String name;

  /** The steps before the program: V() and filters. */
  final List<Instruction> start;

  /** The steps after the program and its options. */
  final List<Instruction> later;

  /** The options of the engine's service that stands for the program. */
  final Map<String, Object> options = new HashMap<>();

  /** The key of the property that it computes; null for shortestPath(), which gives paths. */
  String key;

  boolean includesEdges;

  /** Declines what the engine would not do exactly as the computer does. */
  public Program(Bytecode written) {
    List<Instruction> steps = written.getStepInstructions();
    int at = indexIn(steps);
    name = steps.get(at).getOperator();
    start = steps.subList(0, at);
    expect(
        at > 0 && start.get(0).getOperator().equals("V") && areFilters(start.subList(1, at)),
        "the steps before it");
    setDefaults(steps.get(at).getArguments());
    for (at++; at < steps.size() && steps.get(at).getOperator().equals("with"); at++) {
      Object[] option = steps.get(at).getArguments();
      configure((String) option[0], option.length == 1 ? true : option[1]);
    }
    later = steps.subList(at, steps.size());
    expect(LaterSteps.areEquivalent(later, key != null), "the steps after it");
    expect(
        !name.equals("connectedComponent") || options.get("direction") == Direction.BOTH,
        "edges of one direction");
  }

  /** Whether the traversal has a vertex program among its top-level steps. */
  public static boolean isIn(Bytecode written) {
    return indexIn(written.getStepInstructions()) >= 0;
  }

  private static int indexIn(List<Instruction> steps) {
    return IntStream.range(0, steps.size())
        .filter(at -> NAMES.contains(steps.get(at).getOperator()))
        .findFirst()
        .orElse(-1);
  }

  /** Declines unless no vertex has its key, which the computer would read, and then remove. */
  public void expectNewKey(Snapshot snapshot) {
    expect(
        key == null
            || snapshot.coverage.holdsKey(key)
                && Columns.isUnicode(key)
                && !snapshot.summary(Element.ELEMENT_VERTEX).containsProperties(key),
        "a key that a vertex has");
  }

  String service() {
    return "~" + name;
  }

  /** Takes the defaults of TinkerPop's VertexProgram classes, which differ from the services'. */
  private void setDefaults(Object[] arguments) {
    if (name.equals("pageRank")) {
      key = PageRankVertexProgram.PAGE_RANK;
      options.put("iterations", 20);
      options.put("tolerance", 1e-5);
      options.put("damping", arguments.length == 0 ? 0.85 : arguments[0]);
    } else if (name.equals("peerPressure")) {
      key = PeerPressureVertexProgram.CLUSTER;
    } else {
      key = name.equals("shortestPath") ? null : ConnectedComponentVertexProgram.COMPONENT;
      options.put("direction", Direction.BOTH);
    }
  }

  /** Applies one with(), such as {@code with(PageRank.times, 5)}. */
  private void configure(String given, Object value) {
    String prefix = Graph.Hidden.hide("tinkerpop." + name + ".");
    String option = given.startsWith(prefix) ? given.substring(prefix.length()) : "";
    boolean isPaths = key == null;
    if (option.equals("edges") && value instanceof Bytecode) {
      setEdges(((Bytecode) value).getStepInstructions());
    } else if (!isPaths && option.equals("propertyName") && value instanceof String) {
      key = (String) value;
      expect(
          !key.isEmpty() && !Graph.Hidden.isHidden(key) && !key.startsWith("gremlin."), "this key");
    } else if (!isPaths && option.equals("times") && value instanceof Integer) {
      options.put("iterations", value);
    } else if (isPaths && option.equals("edges") && value instanceof Direction) {
      options.keySet().removeAll(Set.of("labels", "edges"));
      options.put("direction", value);
    } else if (isPaths && option.equals("target") && value instanceof Bytecode) {
      options.put("target", selection("V", ((Bytecode) value).getStepInstructions()));
    } else if (isPaths && option.equals("distance") && value instanceof String) {
      options.putAll(Map.of("weight", value, "defaultWeight", 0));
    } else if (isPaths
        && option.equals("maxDistance")
        && (value instanceof Integer || value instanceof Long || value instanceof Double)) {
      options.put("maxCost", value);
    } else {
      expect(
          isPaths && option.equals("includeEdges") && value instanceof Boolean,
          "the option " + given);
      includesEdges = (Boolean) value;
    }
  }

  /** Applies the option {@code edges}: one hop to edges, and then filters. */
  private void setEdges(List<Instruction> edges) {
    expect(!edges.isEmpty() && HOPS.containsKey(edges.get(0).getOperator()), "these edges");
    Object[] labels = edges.get(0).getArguments();
    expect(
        Arrays.stream(labels).allMatch(String.class::isInstance)
            && Arrays.stream(labels).distinct().count() == labels.length,
        "these labels");
    options.put("direction", HOPS.get(edges.get(0).getOperator()));
    options.put("edges", selection("E", edges.subList(1, edges.size())));
    options.compute("labels", (option, earlier) -> labels.length == 0 ? null : List.of(labels));
  }

  private Traversal.Admin<?, ?> selection(String scan, List<Instruction> filters) {
    expect(areFilters(filters), "a filter other than has()");
    List<Instruction> steps = new ArrayList<>(filters);
    Bytecode first = new Bytecode();
    first.addStep(scan);
    steps.addAll(0, first.getStepInstructions());
    return traversal(EmptyGraph.instance().traversal(), steps);
  }

  /** A traversal of {@code steps} that starts from {@code source}. */
  public static Traversal.Admin<?, ?> traversal(TraversalSource source, List<Instruction> steps) {
    Bytecode written = new Bytecode();
    steps.forEach(step -> written.addStep(step.getOperator(), step.getArguments()));
    return JavaTranslator.of(source).translate(written);
  }

  private static boolean areFilters(List<Instruction> steps) {
    return steps.stream().allMatch(Program::isFilter);
  }

  private static boolean isFilter(Instruction step) {
    return LaterSteps.FILTERS.contains(step.getOperator())
        && Arrays.stream(step.getArguments()).allMatch(LaterSteps::isPlain);
  }

  /** Declines unless {@code holds}. {@code what} completes "does not run it with". */
  void expect(boolean holds, String what) {
    if (!holds) {
      throw new OutriggerException("the engine does not run " + name + "() with " + what);
    }
  }
}
