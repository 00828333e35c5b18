package dev.outrigger.internal.service;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.translate.Declined;
import dev.outrigger.internal.translate.ListingWriter;
import dev.outrigger.internal.translate.Literals;
import dev.outrigger.internal.translate.Readers;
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

/** A call() of like, similarity or encode. The engine reads its options. */
public abstract class VectorCall extends AbstractStep<Object, Object>
    implements Readers.SelfListing {
  private static final long serialVersionUID = 1L;

  /** Whether it starts from every vertex. */
  protected final boolean isStart;

  private final Service service;

  protected VectorCall(
      Traversal.Admin<?, ?> traversal, String name, Map<?, ?> options, boolean isStart) {
    super(traversal);
    this.isStart = isStart;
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
  private static boolean isLike(Step<?, ?> step) {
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

  @Override
  public void list(ListingWriter out) {
    out.call("call").constant("outrigger." + service.getName());
    service
        .getOptionsMap()
        .forEach((option, value) -> out.call("with").constant(option).boxed(value));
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
