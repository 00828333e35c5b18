package dev.outrigger.internal.translate;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversal;

/** A call() of like, similarity or encode. The engine reads its options. */
public abstract class VectorCall extends AbstractStep<Object, Object> {
  private static final long serialVersionUID = 1L;

  /** Whether it starts from every vertex. */
  protected final boolean isStart;

  private final Service service;
  private final String key;

  protected VectorCall(
      Traversal.Admin<?, ?> traversal,
      String name,
      String key,
      Map<?, ?> options,
      boolean isStart) {
    super(traversal);
    this.isStart = isStart;
    this.key = key;
    Service.Builder built = Service.newBuilder().setName(name);
    try {
      options.forEach(
          (option, value) ->
              built.putOptions(String.valueOf(option), Literals.boxed(plain(value))));
    } catch (Declined unfit) {
      throw new IllegalArgumentException(
          "an option of outrigger." + name + " is no constant: " + unfit.getMessage());
    }
    this.service = built.build();
  }

  /** Whether the step chooses among all the traversers that it is given together. */
  static boolean isLike(Step<?, ?> step) {
    return step instanceof VectorCall && ((VectorCall) step).service.getName().equals("like");
  }

  /** Whether the steps before {@code step} show that it gets edges. */
  public static boolean getsEdges(Step<?, ?> step) {
    Step<?, ?> before = step.getPreviousStep();
    while (before instanceof FilterStep || before instanceof OrderGlobalStep || isLike(before)) {
      before = before.getPreviousStep();
    }
    return before instanceof GraphStep && ((GraphStep<?, ?>) before).returnsEdge()
        || before instanceof VertexStep && ((VertexStep<?>) before).returnsEdge();
  }

  /** Whether its results depend on how a branch or a loop of the host would feed it. */
  protected boolean needsItsParent() {
    Traversal.Admin<?, ?> own = getTraversal();
    return isLike(this)
        && service.containsOptions("top")
        && own.getParent().getGlobalChildren().stream().anyMatch(child -> child == own);
  }

  /** A run of this step alone, on traversers that the host gives it. */
  protected Dispatch alone(boolean onEdges, Host host, Snapshot snapshot, Settings settings) {
    Traversal.Admin<Object, Object> own = new DefaultTraversal<>();
    own.addStep(clone());
    Run first = new Run(new Context(new Outline(own, host), snapshot, settings, 0, true));
    first.shape = isStart ? Shape.OTHER : onEdges ? Shape.EDGES : Shape.VERTICES;
    first.order = Run.Order.NONE;
    first.estimate = Estimate.of(1);
    Run last = first.copy();
    try {
      translate(last);
    } catch (Declined declined) {
      throw Execution.cannotRun(this, declined.getMessage());
    }
    return new Dispatch(0, 1, first, last, !isStart);
  }

  void translate(Run run) {
    if (isStart) {
      run.snapshot
          .coverage
          .gap(Element.ELEMENT_VERTEX)
          .ifPresent(gap -> Declined.unless(false, gap));
      run.add(Steps.plan().setScan(Element.ELEMENT_VERTEX), "");
      run.moveTo(Shape.VERTICES);
      run.estimate = Estimate.of(run.snapshot.elements(Element.ELEMENT_VERTEX).size());
    }
    run.expect(run.shape == Shape.EDGES ? Shape.EDGES : Shape.VERTICES);
    Read.readable(key, run);
    run.add(Steps.plan().setVectors(service), toString());
    run.context.firstService = Math.min(run.context.firstService, run.context.at);
    run.onlyReshapes = false;
    if (isLike(this)) {
      run.drain();
      run.lostOrder = null;
      run.order = run.isInLoop ? Run.Order.NONE : Run.Order.TOTAL;
      run.isOnlyRanked = true;
    } else {
      run.moveTo(service.getName().equals("encode") ? Shape.OBJECTS : ReduceRules.DOUBLE);
    }
  }

  /** Vectors of any form become lists of floats. */
  private static Object plain(Object value) {
    float[] vector = Columns.vector(value);
    if (vector != null) {
      return Columns.list(vector);
    }
    Object several = value instanceof Object[] ? Arrays.asList((Object[]) value) : value;
    return several instanceof List
        ? ((List<?>) several).stream().map(VectorCall::plain).collect(Collectors.toList())
        : ServiceCall.plain(value);
  }

  @Override
  public int hashCode() {
    return super.hashCode() ^ service.hashCode();
  }

  @Override
  public boolean equals(Object other) {
    return super.equals(other) && service.equals(((VectorCall) other).service);
  }

  @Override
  public String toString() {
    return "call(outrigger." + service.getName() + ")";
  }
}
