package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Operand;
import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.IdentityTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ValueTraversal;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;

/** Something read from each traverser: the plan's operand, and the shape of what it gives. */
final class Read {
  private static final Unit UNIT = Unit.getDefaultInstance();

  final Operand operand;
  final Shape shape;
  final String word;

  /** What one read costs the host, in traversers. */
  final double cost;

  private Read(Operand.Builder operand, Shape shape, String word, double cost) {
    this.operand = operand.build();
    this.shape = shape;
    this.word = word;
    this.cost = cost;
  }

  static Read identity(Run run) {
    return new Read(Operand.newBuilder().setIdentity(UNIT), run.shape, "", 1);
  }

  static Read id(Run run) {
    return column(Operand.newBuilder().setId(UNIT), table(run).ids, "id", "the ids hold ", run);
  }

  static Read label(Run run) {
    return column(
        Operand.newBuilder().setLabel(UNIT), table(run).labels, "label", "the labels hold ", run);
  }

  static Read property(String key, Run run) {
    Operand.Builder operand = Operand.newBuilder().setProperty(Literals.text(key));
    Declined.unless(!Graph.Hidden.isHidden(key), "the key is one of the host's own");
    if (!run.snapshot.coverage.holdsKey(key)) {
      throw new Declined("outrigger.snapshot.keys leaves out '" + key + "'");
    }
    return column(
        operand, table(run).properties.get(key), key, "the property '" + key + "' holds ", run);
  }

  /** The argument of {@code by()}; null means none. */
  static Read by(Traversal.Admin<?, ?> by, Run run) {
    if (by instanceof AbstractLambdaTraversal) {
      Declined.unless(
          ((AbstractLambdaTraversal<?, ?>) by).getBypassTraversal() == null,
          "a strategy has rewritten by()");
    }
    if (by == null || by.getClass() == IdentityTraversal.class) {
      run.shape.expectComparable();
      return identity(run);
    }
    if (by.getClass() == ValueTraversal.class) {
      return property(((ValueTraversal<?, ?>) by).getPropertyKey(), run);
    }
    T token = by.getClass() == TokenTraversal.class ? ((TokenTraversal<?, ?>) by).getToken() : null;
    if (token == T.id || token == T.label) {
      return token == T.id ? id(run) : label(run);
    }
    String reason = "the engine runs by() with a key, a token or a degree";
    Run child = child(by, run, reason);
    List<Step> steps = child.steps();
    Declined.unless(
        steps.size() == 2
            && steps.get(0).hasHop()
            && steps.get(1).hasReduce()
            && steps.get(1).getReduce() == Reducer.REDUCER_COUNT,
        reason);
    return new Read(
        Operand.newBuilder().setDegree(steps.get(0).getHop()),
        child.shape,
        child.text(),
        child.estimate.work);
  }

  /** The property that {@code traversal} reads, if it does nothing else. */
  static Read soleProperty(Traversal.Admin<?, ?> traversal, Run run) {
    String reason = "the engine does not run child traversals in filters";
    List<Step> steps = child(traversal, run, reason).steps();
    Declined.unless(
        steps.size() == 1
            && steps.get(0).getValues().getOperandsCount() == 1
            && steps.get(0).getValues().getOperands(0).hasProperty(),
        reason);
    return property(steps.get(0).getValues().getOperands(0).getProperty(), run);
  }

  private static Run child(Traversal.Admin<?, ?> traversal, Run run, String reason) {
    Declined.unless(!(traversal instanceof AbstractLambdaTraversal), reason);
    return run.child(traversal);
  }

  /** The modulator as text, or nothing for the traverser itself. */
  String byWord() {
    return word.isEmpty() ? "" : ".by(" + word + ")";
  }

  /** Whether traversers that agree on this are the same. */
  boolean identifies() {
    return operand.hasIdentity() || operand.hasId();
  }

  static TableInfo table(Run run) {
    return run.snapshot.table(run.element());
  }

  private static Read column(
      Operand.Builder operand, ColumnInfo column, String word, String holds, Run run) {
    if (column != null && column.isOpaque()) {
      if (column.mayHeal) {
        run.snapshot.doubt();
      }
      throw new Declined(holds + column.obstacle);
    }
    return new Read(operand, Shape.values(column == null ? List.of() : List.of(column)), word, 1);
  }
}
