package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Operand;
import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.Values;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ConstantTraversal;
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
    run.context.readKeys.add(key);
    if (!run.snapshot.coverage.holdsKey(key)) {
      throw new Declined("outrigger.snapshot.keys leaves out '" + key + "'");
    }
    return column(
        operand, table(run).properties.get(key), key, "the property '" + key + "' holds ", run);
  }

  /** The argument of {@code by()}; null means none. A child traversal is appended to the run. */
  static Read by(Traversal.Admin<?, ?> by, Run run) {
    Read read = of(null, by, run);
    read.shape.expectComparable();
    return read;
  }

  /** {@code by} of the object with {@code label}, or if that is null, of the traverser's own. */
  static Read of(String label, Traversal.Admin<?, ?> by, Run run) {
    Run child = child(label, by, run);
    List<Step> steps = child.effectiveSteps();
    int slot = label == null ? 0 : run.context.slotOf(label);
    steps = steps.subList(label == null ? 0 : 1, steps.size());
    Operand.Builder operand = Operand.newBuilder().setIdentity(UNIT).setSlot(slot);
    if (steps.size() == 1
        && steps.get(0).getValues().getOperandsCount() == 1
        && child.onlyCountable == null) {
      operand = steps.get(0).getValues().getOperands(0).toBuilder().setSlot(slot);
    } else if (steps.size() == 2
        && steps.get(0).hasHop()
        && steps.get(1).hasReduce()
        && steps.get(1).getReduce() == Reducer.REDUCER_COUNT) {
      operand.setDegree(steps.get(0).getHop());
    } else if (!steps.isEmpty()) {
      operand.setSlot(Children.assign(run, child, false).getSlot());
      return new Read(operand, child.shape, child.text(), 1);
    }
    String word =
        label == null && by instanceof ValueTraversal
            ? ((ValueTraversal<?, ?>) by).getPropertyKey()
            : child.text();
    return new Read(operand, child.shape, word, Math.max(1, child.estimate.work));
  }

  /** The steps that {@link #of} amounts to, as a child of {@code run}. */
  static Run child(String label, Traversal.Admin<?, ?> by, Run run) {
    return run.inScope(
        child -> {
          if (label != null) {
            Shape shape = run.saved.get(label);
            Declined.unless(
                shape != null && !run.context.outline.traversal.getSideEffects().exists(label),
                "the engine does not hold the label '" + label + "'");
            child.add(
                Step.newBuilder().setLoad(run.context.slotOf(label)), "select(" + label + ")");
            // The host starts by() on that object alone, with no history.
            child.at(shape).saved = Map.of();
            child.knowsPath = false;
            child.knowsLoops = false;
            child.isOnEdgesOfHop = false;
          }
          if (by instanceof ConstantTraversal) {
            ValueRules.constant(by.next(), child);
          } else if (by == null || by instanceof AbstractLambdaTraversal) {
            Read read = simple(by, child);
            if (!read.operand.hasIdentity()) {
              ValueRules.add(
                  List.of(read),
                  read.operand.hasProperty() ? "values(" + read.word + ")" : read.word + "()",
                  child);
            }
          } else {
            child.apply(by);
          }
        });
  }

  /** Moves each traverser to what is read. */
  void moveTo(Run run) {
    Values.Builder values = Values.newBuilder().addOperands(operand.toBuilder().clearSlot());
    if (operand.getSlot() != 0) {
      run.add(
          Step.newBuilder().setLoad(operand.getSlot()),
          operand.hasIdentity() ? "map(" + word + ")" : "");
    }
    if (!operand.hasIdentity()) {
      run.add(Step.newBuilder().setValues(values), "map(" + word + ")");
    }
    run.moveTo(shape);
    run.estimate = run.estimate.visited(cost);
  }

  /** A {@code by()} with no argument, a key or a token. */
  static Read simple(Traversal.Admin<?, ?> by, Run run) {
    if (by instanceof AbstractLambdaTraversal) {
      Declined.unless(
          ((AbstractLambdaTraversal<?, ?>) by).getBypassTraversal() == null,
          "a strategy has rewritten by()");
    }
    if (by == null || by.getClass() == IdentityTraversal.class) {
      return identity(run);
    }
    if (by.getClass() == ValueTraversal.class) {
      return property(((ValueTraversal<?, ?>) by).getPropertyKey(), run);
    }
    T token = by.getClass() == TokenTraversal.class ? ((TokenTraversal<?, ?>) by).getToken() : null;
    if (token == T.id || token == T.label) {
      return token == T.id ? id(run) : label(run);
    }
    throw new Declined("the engine runs by() with a key, a token or a traversal");
  }

  /** The modulator as text, or nothing for the traverser itself. */
  String byWord() {
    return word.isEmpty() ? "" : ".by(" + word + ")";
  }

  /** Whether traversers that agree on this are the same. */
  boolean identifies() {
    return operand.getSlot() == 0 && (operand.hasIdentity() || operand.hasId());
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
