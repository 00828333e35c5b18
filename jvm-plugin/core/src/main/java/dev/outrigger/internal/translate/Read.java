package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Argument;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Operand;
import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.proto.Values;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Pop;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ColumnTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ConstantTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.IdentityTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ValueTraversal;
import org.apache.tinkerpop.gremlin.structure.Column;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;

/** Something read from each traverser: the plan's operand, and the shape of what it gives. */
final class Read {
  private static final Unit UNIT = Unit.getDefaultInstance();

  private static final Map<T, Function> TOKENS =
      Map.of(
          T.id,
          Function.FUNCTION_ID,
          T.label,
          Function.FUNCTION_LABEL,
          T.key,
          Function.FUNCTION_KEY,
          T.value,
          Function.FUNCTION_VALUE);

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
    return saved(0, run.shape, "");
  }

  static Read saved(int slot, Shape shape, String word) {
    return new Read(Operand.newBuilder().setIdentity(UNIT).setSlot(slot), shape, word, 1);
  }

  static Read id(Run run) {
    return column(Operand.newBuilder().setId(UNIT), table(run).ids, "id", "the ids hold ", run);
  }

  static Read label(Run run) {
    return column(
        Operand.newBuilder().setLabel(UNIT), table(run).labels, "label", "the labels hold ", run);
  }

  static Read property(String key, Run run) {
    Operand.Builder operand = Operand.newBuilder().setProperty(readable(key, run));
    return column(
        operand, table(run).properties.get(key), key, "the property '" + key + "' holds ", run);
  }

  /** The key of a property of boxed objects, which may be elements of either kind. */
  static String keyOfAny(String key, Run run) {
    for (Shape kind : List.of(Shape.VERTICES, Shape.EDGES)) {
      property(key, run.copy().at(kind));
    }
    run.readsGraph = true;
    return key;
  }

  static String readable(String key, Run run) {
    Declined.unless(!Graph.Hidden.isHidden(Literals.text(key)), "the key is one of the host's own");
    Declined.unless(
        run.snapshot.coverage.holdsKey(key), "outrigger.snapshot.keys leaves out '" + key + "'");
    (run.isHome ? run.context.homeKeys : run.context.awayKeys).add(key);
    return key;
  }

  /** The argument of {@code by()}; null means none. A child traversal is appended to the run. */
  static Read by(Traversal.Admin<?, ?> by, Run run) {
    Read read = of(null, by, run);
    read.shape.expectHeld();
    return read;
  }

  /** {@code by} of the object with {@code label}, or if that is null, of the traverser's own. */
  static Read of(String label, Traversal.Admin<?, ?> by, Run run) {
    Read read = from(child(label, by, run), run);
    boolean isKey = label == null && by instanceof ValueTraversal && read.operand.hasProperty();
    return isKey
        ? new Read(read.operand.toBuilder(), read.shape, read.operand.getProperty(), read.cost)
        : read;
  }

  /** The first result of {@code child}: one operand if that will do, and otherwise a saved slot. */
  static Read from(Run child, Run run) {
    List<Step> steps = child.effectiveSteps();
    // A child that saves may load its own slot, which its parent does not have.
    boolean loads = !steps.isEmpty() && child.steps().get(0).hasLoad();
    int slot = loads ? steps.get(0).getLoad() : 0;
    steps = steps.subList(loads ? 1 : 0, steps.size());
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
      return saved(
          Children.assign(run, child, Children.Absence.DROPS).getSlot(), child.shape, child.text());
    }
    return new Read(operand, child.shape, child.text(), Math.max(1, child.estimate.work));
  }

  /** The steps that {@link #of} amounts to, as a child of {@code run}. */
  static Run child(String label, Traversal.Admin<?, ?> by, Run run) {
    return child(label, Pop.last, by, run);
  }

  static Run child(String label, Pop pop, Traversal.Admin<?, ?> by, Run run) {
    return run.inScope(
        child -> {
          if (label != null) {
            LabelRules.load(label, pop, child);
            child.detach(child.shape);
          }
          child.apply(by);
        });
  }

  /** Moves to what a {@code by()} gives that is not made of steps. Null means no argument. */
  static void apply(Traversal.Admin<?, ?> by, Run run) {
    run.build();
    Traversal.Admin<?, ?> bypass =
        by == null ? null : ((AbstractLambdaTraversal<?, ?>) by).getBypassTraversal();
    if (bypass != null && by instanceof ValueTraversal) {
      run.apply(bypass);
    } else if (by instanceof ConstantTraversal) {
      ValueRules.constant(by.next(), run);
    } else if (by instanceof ColumnTraversal) {
      boolean isKeys = ((ColumnTraversal) (Object) by).getColumn() == Column.keys;
      Calls.map(run, isKeys ? Function.FUNCTION_KEYS : Function.FUNCTION_MAP_VALUES);
    } else if (by instanceof ValueTraversal && !run.shape.isElements()) {
      Calls.map(
          run,
          Function.FUNCTION_BY_KEY,
          keyOfAny(((ValueTraversal<?, ?>) by).getPropertyKey(), run));
    } else if (by instanceof TokenTraversal && !run.shape.isElements()) {
      Calls.map(run, TOKENS.get(((TokenTraversal<?, ?>) by).getToken()));
    } else {
      Read read = simple(by, run);
      if (!read.operand.hasIdentity()) {
        ValueRules.add(
            List.of(read),
            read.operand.hasProperty() ? "values(" + read.word + ")" : read.word + "()",
            run);
      }
    }
  }

  /** Moves each traverser to what is read. */
  void moveTo(Run run) {
    if (operand.getSlot() != 0) {
      run.add(
          Step.newBuilder().setLoad(operand.getSlot()),
          operand.hasIdentity() ? "map(" + word + ")" : "");
    }
    if (!operand.hasIdentity()) {
      run.add(
          Step.newBuilder()
              .setValues(Values.newBuilder().addOperands(operand.toBuilder().clearSlot())),
          "map(" + word + ")");
    }
    run.moveTo(shape);
    run.estimate = run.estimate.visited(cost);
  }

  /** What is read, saved for a function. A traverser that lacks it is dropped. */
  Argument.Builder argument(Run run) {
    shape.expectHeld();
    if (!operand.hasIdentity()) {
      return Calls.argument(
          Children.assign(run, run.inScope(this::moveTo), Children.Absence.DROPS));
    }
    return operand.getSlot() == 0
        ? Calls.current(run)
        : Argument.newBuilder().setSlot(operand.getSlot());
  }

  /** Whether {@code by} has no argument, or is a key, the id or the label. */
  static boolean isSimple(Traversal.Admin<?, ?> by) {
    if (by instanceof TokenTraversal) {
      T token = ((TokenTraversal<?, ?>) by).getToken();
      return token == T.id || token == T.label;
    }
    return by == null
        || by instanceof IdentityTraversal
        || by instanceof ValueTraversal && ((ValueTraversal<?, ?>) by).getBypassTraversal() == null;
  }

  static Read simple(Traversal.Admin<?, ?> by, Run run) {
    Declined.unless(isSimple(by), "the engine runs by() with a key, a token or a traversal");
    if (by instanceof TokenTraversal) {
      return ((TokenTraversal<?, ?>) by).getToken() == T.id ? id(run) : label(run);
    }
    return by instanceof ValueTraversal
        ? property(((ValueTraversal<?, ?>) by).getPropertyKey(), run)
        : identity(run);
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
