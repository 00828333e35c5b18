package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Argument;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Values;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.PathFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PathStep;

/** path(), simplePath() and cyclicPath(). */
final class PathRules {
  private PathRules() {}

  static void path(PathStep<?> step, Run run) {
    path(step.getFromLabel(), step.getToLabel(), step.getLocalChildren(), run);
  }

  static void simplePath(PathFilterStep<?> step, Run run) {
    expectPath(run);
    if (step.getFromLabel() == null
        && step.getToLabel() == null
        && step.getLocalChildren().isEmpty()) {
      run.add(
          Step.newBuilder().setSimplePath(step.isSimple()),
          step.isSimple() ? "simplePath()" : "cyclicPath()");
      run.estimate = run.estimate.visited(1);
      return;
    }
    Children.test(
        run,
        true,
        child -> {
          path(step.getFromLabel(), step.getToLabel(), step.getLocalChildren(), child);
          child.build();
          Children.test(
              child,
              step.isSimple(),
              path -> Calls.filter(path, Calls.call(Function.FUNCTION_IS_SIMPLE)));
        });
  }

  private static void path(
      String from, String to, List<? extends Traversal.Admin<?, ?>> ring, Run run) {
    expectPath(run);
    boolean isWhole = from == null && to == null;
    if (isWhole && ring.stream().allMatch(Read::isSimple)) {
      mapColumns(ring, run);
      run.moveTo(Composite.path(run.context.labels), "path()");
      return;
    }
    Declined.unless(
        ring.size() <= 1,
        "the engine runs several by() only with keys and tokens, on a whole path");
    run.add(Composite.path(run.context.labels).builder(), "path()");
    run.moveTo(Shape.OBJECTS);
    if (!isWhole) {
      Calls.map(run, Function.FUNCTION_SUB_PATH, from, to);
    }
    for (Traversal.Admin<?, ?> by : ring) {
      Argument.Builder original = Calls.current(run);
      CollectionRules.mapItems(run, items -> Read.of(null, by, items).moveTo(items));
      Calls.map(run, Function.FUNCTION_RELABEL, original);
    }
  }

  /** Replaces the entries of the history, which is then no longer the path. */
  private static void mapColumns(List<? extends Traversal.Admin<?, ?>> ring, Run run) {
    Values.Builder operands = Values.newBuilder();
    for (Traversal.Admin<?, ?> by : ring) {
      // Which kind of element each turn meets is not known, so both must be readable.
      run.inScope(edge -> Read.simple(by, edge.at(Shape.EDGES)));
      run.inScope(
          vertex -> operands.addOperands(Read.simple(by, vertex.at(Shape.VERTICES)).operand));
    }
    if (!ring.isEmpty()) {
      run.add(Step.newBuilder().setMapPath(operands), "");
      run.history = run.history.withoutPath();
    }
  }

  private static void expectPath(Run run) {
    Declined.unless(run.history.hasPath, "the engine does not hold the whole path");
  }
}
