package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Pop;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.PathFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WherePredicateStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.WhereTraversalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PathStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ProjectStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectOneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SelectStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.AndP;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/** The steps that read labels and the path. */
final class LabelRules {
  private LabelRules() {}

  static void selectOne(SelectOneStep<?, ?> step, Run run) {
    expectLast(step.getPop());
    String label = step.getScopeKeys().iterator().next();
    Read.of(label, by(step, 0), run).moveTo(run);
  }

  static void select(SelectStep<?, ?> step, Run run) {
    expectLast(step.getPop());
    List<String> labels = step.getSelectKeys();
    map("select", labels, at -> Read.child(labels.get(at), by(step, at), run), false, run);
  }

  static void project(ProjectStep<?, ?> step, Run run) {
    map("project", step.getProjectKeys(), at -> Read.child(null, by(step, at), run), true, run);
  }

  private static void map(
      String name, List<String> keys, IntFunction<Run> children, boolean isOptional, Run run) {
    List<Assign> entries = new ArrayList<>();
    for (int at = 0; at < keys.size(); at++) {
      entries.add(Children.assign(run, children.apply(at), isOptional));
    }
    run.moveTo(Composite.map(keys, entries, false), name + "(" + String.join(",", keys) + ")");
  }

  static void path(PathStep<?> step, Run run) {
    expectWholePath(step.getFromLabel(), step.getToLabel(), run);
    Values.Builder ring = Values.newBuilder();
    for (Traversal.Admin<?, ?> by : step.getLocalChildren()) {
      Declined.unless(
          by instanceof AbstractLambdaTraversal,
          "the engine runs path().by() with a key or a token");
      // Which kind of element each turn meets is not known, so both must be readable.
      run.inScope(edge -> Read.simple(by, edge.at(Shape.EDGES)));
      run.inScope(vertex -> ring.addOperands(Read.simple(by, vertex.at(Shape.VERTICES)).operand));
    }
    if (ring.getOperandsCount() > 0) {
      run.add(Step.newBuilder().setMapPath(ring), "");
    }
    run.moveTo(Composite.path(run.context.labels), "path()");
  }

  static void simplePath(PathFilterStep<?> step, Run run) {
    expectWholePath(step.getFromLabel(), step.getToLabel(), run);
    Declined.unless(step.getLocalChildren().isEmpty(), "the engine runs simplePath() without by()");
    run.add(
        Step.newBuilder().setSimplePath(step.isSimple()),
        step.isSimple() ? "simplePath()" : "cyclicPath()");
    run.estimate = run.estimate.visited(1);
  }

  static void where(WherePredicateStep<?> step, Run run) {
    P<?> predicate = step.getPredicate().orElseThrow();
    if (predicate.getClass() == P.class && predicate.getBiPredicate() instanceof Contains) {
      Declined.unless(
          step.getStartKey().isEmpty() && step.getLocalChildren().isEmpty(),
          "the engine runs where(within()) on the element itself");
      AggregateRules.within(predicate, run);
      return;
    }
    List<? extends P<?>> leaves =
        predicate instanceof AndP ? ((AndP<?>) predicate).getPredicates() : List.of(predicate);
    Read left = Read.of(step.getStartKey().orElse(null), by(step, 0), run);
    int turn = 1;
    for (P<?> leaf : leaves) {
      Declined.unless(
          leaf.getClass() == P.class
              && leaf.getBiPredicate() instanceof Compare
              && leaf.getValue() instanceof String,
          "the engine runs where() with comparisons, joined by and()");
      compare(
          left,
          (Compare) leaf.getBiPredicate(),
          Read.of((String) leaf.getValue(), by(step, turn++), run),
          run);
    }
  }

  /** The {@code as()} that starts the child of a where(). */
  static void whereStart(WhereTraversalStep.WhereStartStep<?> step, Run run) {
    Read.of(step.getScopeKeys().stream().findFirst().orElse(null), null, run).moveTo(run);
  }

  /** The {@code as()} that ends it. */
  static void whereEnd(WhereTraversalStep.WhereEndStep step, Run run) {
    Declined.unless(
        TraversalHelper.getLabels(step.getTraversal()).isEmpty(),
        "a step inside where() has a label");
    step.getScopeKeys()
        .forEach(
            label -> compare(Read.of(null, null, run), Compare.eq, Read.of(label, null, run), run));
  }

  private static void compare(Read left, Compare test, Read right, Run run) {
    Shape both = Shape.union(List.of(left.shape, right.shape));
    both.expectComparable();
    both.expectNoNaN(run);
    Declined.unless(
        both.isValues() || test == Compare.eq || test == Compare.neq, "elements have no order");
    run.add(
        Step.newBuilder()
            .setCompare(
                dev.outrigger.internal.proto.Compare.newBuilder()
                    .setLeft(left.operand)
                    .setRight(right.operand)
                    .setLess(test.test(0, 1))
                    .setEqual(test.test(0, 0))
                    .setGreater(test.test(1, 0))),
        "where(" + (left.word.isEmpty() ? "" : left.word + ",") + test + "(" + right.word + "))");
    run.estimate = run.estimate.filtered();
  }

  /** The modulators take turns. Null if there is none. */
  private static Traversal.Admin<?, ?> by(TraversalParent step, int turn) {
    List<? extends Traversal.Admin<?, ?>> ring = step.getLocalChildren();
    return ring.isEmpty() ? null : ring.get(turn % ring.size());
  }

  private static void expectLast(Pop pop) {
    Declined.unless(pop == Pop.last, "the engine selects only the last object of a label");
  }

  private static void expectWholePath(String from, String to, Run run) {
    Declined.unless(
        from == null && to == null, "the engine does not cut a path with from() or to()");
    Declined.unless(run.knowsPath, "part of the path was made on the host");
  }
}
