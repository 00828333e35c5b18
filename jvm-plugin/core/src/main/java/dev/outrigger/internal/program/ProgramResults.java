package dev.outrigger.internal.program;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode.Instruction;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.InjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ImmutablePath;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversalStrategies;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.util.reference.ReferenceFactory;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/**
 * What a GraphComputer would give for a {@link Program}. The engine's service computes the values,
 * and the host runs the later steps on vertices that carry them. The graph is never written, and
 * elements are returned as references, as a computer returns them.
 */
public final class ProgramResults {
  private final Program program;
  private final GraphTraversalSource source;
  private final BiFunction<String, Map<String, Object>, List<Map<String, Object>>> service;

  /**
   * {@code source} has no computer. {@code service} takes a name and options, and gives the rows.
   */
  public ProgramResults(
      Program program,
      GraphTraversalSource source,
      BiFunction<String, Map<String, Object>, List<Map<String, Object>>> service) {
    this.program = program;
    this.source = source;
    this.service = service;
  }

  /** The program is run to its end here, so a refusal comes before any result. */
  public Iterator<?> compute() {
    boolean isOnAll = program.start.size() == 1 && program.start.get(0).getArguments().length == 0;
    List<?> starts = isOnAll ? null : Program.traversal(source, program.start).toList();
    program.expect(
        isOnAll || new HashSet<>(starts).size() == starts.size(), "a vertex named twice");
    Map<String, Object> options = new HashMap<>(program.options);
    // TinkerPop moves a lone V() behind the program, which then starts from every vertex.
    if (program.start.size() > 1 && !program.name.equals("connectedComponent")) {
      options.put("source", starts);
    }
    if (program.key == null) {
      program.expect(options.containsKey("source"), "no start");
      options.put("ties", program.includesEdges ? "edges" : "vertices");
    }
    List<Map<String, Object>> rows = service.apply(program.service(), options);
    List<?> objects =
        program.key == null
            ? rows.stream().map(this::path).collect(Collectors.toList())
            : vertices(rows, starts);
    Iterator<?> results = runLaterSteps(objects);
    return LaterSteps.giveOnlyValues(program.later)
        ? results
        : IteratorUtils.map(results, ProgramResults::reference);
  }

  private Iterator<?> runLaterSteps(List<?> objects) {
    Bytecode first = new Bytecode();
    first.addStep("inject");
    List<Instruction> steps = new ArrayList<>(first.getStepInstructions());
    steps.addAll(program.later);
    Traversal.Admin<?, ?> traversal = Program.traversal(source, steps);
    // A host's strategies would treat the computed vertices as its own, so none may run.
    traversal.setStrategies(new DefaultTraversalStrategies());
    traversal.removeStep(0);
    traversal.addStep(0, new InjectStep<>(traversal, objects.toArray()));
    return traversal;
  }

  /** The vertices of {@code starts}, or all if it is null, each with its computed property. */
  private List<Vertex> vertices(List<Map<String, Object>> rows, List<?> starts) {
    boolean isText = program.name.equals("connectedComponent");
    Set<?> wanted = starts == null ? null : new HashSet<>(starts);
    List<Vertex> vertices = new ArrayList<>();
    for (Map<String, Object> row : rows) {
      Vertex vertex = (Vertex) row.get("vertex");
      if (wanted == null || wanted.contains(vertex)) {
        Object value = row.get("value");
        vertices.add(new ComputedVertex(vertex, program.key, isText ? value.toString() : value));
      }
    }
    return vertices;
  }

  private Path path(Map<String, Object> row) {
    List<?> vertices = (List<?>) row.get("path");
    Path path = ImmutablePath.make();
    for (int at = 0; at < vertices.size(); at++) {
      if (at > 0 && program.includesEdges) {
        path = path.extend(reference(((List<?>) row.get("edges")).get(at - 1)), Set.of());
      }
      path = path.extend(reference(vertices.get(at)), Set.of());
    }
    return path;
  }

  private static Object reference(Object element) {
    return ReferenceFactory.detach(element);
  }
}
