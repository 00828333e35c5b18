package dev.outrigger.internal.line;

import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.translate.Line;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.NotP;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DiscardStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CallStepContract;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AggregateStep;

/** The adapter for TinkerPop 3.8. */
public final class TinkerPop38 implements Line {
  private static final boolean IS_PRESENT = Line.hasClass("NotP") && !Line.hasClass("GremlinLang");

  @Override
  public String name() {
    return "3.8";
  }

  @Override
  public Semantics semantics() {
    return Semantics.SEMANTICS_TINKERPOP_3_8;
  }

  @Override
  public boolean isOnClassPath() {
    return IS_PRESENT;
  }

  @Override
  public boolean discards(Step<?, ?> step) {
    return step instanceof DiscardStep;
  }

  @Override
  public Class<?> aggregateStep() {
    return AggregateStep.class;
  }

  @Override
  public Optional<String> keyOfComputedValue(AddPropertyStep<?> step) {
    Object key = step.getKey();
    boolean isPlain = step.getProperties().isEmpty();
    return isPlain && key instanceof String && step.getLocalChildren().size() == 1
        ? Optional.of((String) key)
        : Optional.empty();
  }

  @Override
  public Optional<String> service(Step<?, ?> step) {
    return step instanceof CallStepContract
        ? Optional.ofNullable(((CallStepContract<?, ?>) step).getServiceName())
        : Optional.empty();
  }

  @Override
  public Optional<P<?>> negated(P<?> predicate) {
    return predicate.getClass() == NotP.class ? Optional.of(predicate.negate()) : Optional.empty();
  }
}
