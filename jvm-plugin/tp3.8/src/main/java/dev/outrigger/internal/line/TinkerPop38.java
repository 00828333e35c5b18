package dev.outrigger.internal.line;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Function;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.translate.Calls;
import dev.outrigger.internal.translate.CollectionRules;
import dev.outrigger.internal.translate.Declined;
import dev.outrigger.internal.translate.Line;
import dev.outrigger.internal.translate.Rules;
import dev.outrigger.internal.translate.Run;
import java.util.Map;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.CompareType;
import org.apache.tinkerpop.gremlin.process.traversal.GType;
import org.apache.tinkerpop.gremlin.process.traversal.NotP;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DiscardStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.NoneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsBoolStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsNumberStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CallStepContract;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MergeStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AggregateStep;

/** The adapter for TinkerPop 3.8. */
public final class TinkerPop38 implements Line {
  @Override
  public Semantics semantics() {
    return Semantics.SEMANTICS_TINKERPOP_3_8;
  }

  @Override
  public boolean discards(Step<?, ?> step) {
    return step instanceof DiscardStep;
  }

  @Override
  public Rules addOwn(Rules rules) {
    return rules
        .with(NoneStep.class, CollectionRules.quantifier(Function.FUNCTION_NONE))
        .with(AsBoolStep.class, (step, run) -> Calls.map(run, Function.FUNCTION_AS_BOOL))
        .with(AsNumberStep.class, TinkerPop38::asNumber);
  }

  private static void asNumber(AsNumberStep<?> step, Run run) {
    GType type = (GType) Fields.read(step, "typeToken");
    if (type == null) {
      Calls.map(run, Function.FUNCTION_AS_NUMBER);
      return;
    }
    ValueType held = ColumnInfo.typeOf(type.getType());
    Declined.unless(
        held != ValueType.VALUE_TYPE_OPAQUE, "the engine has no numbers of type " + type);
    Calls.map(run, Function.FUNCTION_AS_NUMBER, held.getNumber());
  }

  @Override
  public Class<? extends TraversalParent> mergeStep() {
    return MergeStep.class;
  }

  @Override
  public Optional<Class<?>> testedType(P<?> predicate) {
    if (predicate.getClass() != P.class
        || predicate.getBiPredicate() != CompareType.typeOf
        || !(predicate.getValue() instanceof GType)) {
      return Optional.empty();
    }
    Class<?> type = ((GType) predicate.getValue()).getType();
    return Optional.of(type == null ? Void.class : type);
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
  public Map<?, ?> serviceOptions(Step<?, ?> step) {
    return ((CallStepContract<?, ?>) step).getStaticParams();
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
