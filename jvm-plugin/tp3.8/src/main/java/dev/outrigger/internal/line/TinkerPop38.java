package dev.outrigger.internal.line;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.translate.Line;
import dev.outrigger.internal.translate.ListingWriter;
import dev.outrigger.internal.translate.ParentReaders;
import dev.outrigger.internal.translate.Readers;
import dev.outrigger.internal.translate.StandardReaders;
import java.util.Map;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.CompareType;
import org.apache.tinkerpop.gremlin.process.traversal.GType;
import org.apache.tinkerpop.gremlin.process.traversal.NotP;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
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
  public Readers addOwn(Readers readers) {
    return readers
        .with(AggregateStep.class, ParentReaders::aggregate)
        .with(MergeStep.class, ParentReaders.withList("merge"))
        .with(NoneStep.class, StandardReaders.quantifier("none"))
        .with(AsBoolStep.class, "asBool")
        .with(AsNumberStep.class, TinkerPop38::asNumber);
  }

  private static void asNumber(AsNumberStep<?> step, ListingWriter out) {
    out.call("asNumber");
    Optional.ofNullable((GType) Fields.read(step, "typeToken"))
        .ifPresent(type -> out.symbol(type.name()));
  }

  @Override
  public Optional<String> testedType(P<?> predicate) {
    boolean isTypeTest =
        predicate.getBiPredicate() == CompareType.typeOf && predicate.getValue() instanceof GType;
    return isTypeTest ? Optional.of(((GType) predicate.getValue()).name()) : Optional.empty();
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
