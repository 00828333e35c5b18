package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Operand;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.IdentityTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ValueTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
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
    return column(Operand.newBuilder().setId(UNIT), table(run).ids, "id", "the ids hold ");
  }

  static Read label(Run run) {
    return column(
        Operand.newBuilder().setLabel(UNIT), table(run).labels, "label", "the labels hold ");
  }

  static Read property(String key, Run run) {
    Operand.Builder operand = Operand.newBuilder().setProperty(Literals.text(key));
    return column(
        operand, table(run).properties.get(key), key, "the property '" + key + "' holds ");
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
    List<Step<?, ?>> steps = by instanceof AbstractLambdaTraversal ? List.of() : Steps.of(by);
    Declined.unless(
        steps.size() == 2
            && steps.get(0).getClass() == VertexStep.class
            && steps.get(1).getClass() == CountGlobalStep.class,
        "the engine runs by() with a key, a token or a degree");
    VertexStep<?> hop = (VertexStep<?>) steps.get(0);
    return new Read(
        Operand.newBuilder().setDegree(MoveRules.hopOf(hop, run)),
        Shape.values(List.of(ColumnInfo.LONGS)),
        MoveRules.word(hop) + ".count()",
        1
            + run.snapshot.degrees.mean(hop.getDirection())
                * run.snapshot.degrees.share(hop.getEdgeLabels()));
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
      Operand.Builder operand, ColumnInfo column, String word, String holds) {
    if (column != null && column.type == ValueType.VALUE_TYPE_OPAQUE) {
      throw new Declined(holds + column.obstacle);
    }
    return new Read(operand, Shape.values(column == null ? List.of() : List.of(column)), word, 1);
  }
}
