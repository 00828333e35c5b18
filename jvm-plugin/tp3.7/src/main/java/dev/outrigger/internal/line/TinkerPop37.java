package dev.outrigger.internal.line;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.translate.Line;
import dev.outrigger.internal.translate.ParentReaders;
import dev.outrigger.internal.translate.Readers;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.NoneStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CallStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.TraversalMergeStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AggregateGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AggregateLocalStep;
import org.apache.tinkerpop.gremlin.structure.T;

/** The adapter for TinkerPop 3.7. */
public final class TinkerPop37 implements Line {
  @Override
  public Semantics semantics() {
    return Semantics.SEMANTICS_TINKERPOP_3_7;
  }

  @Override
  public boolean discards(Step<?, ?> step) {
    return step instanceof NoneStep;
  }

  @Override
  public Readers addOwn(Readers readers) {
    return readers
        .with(AggregateGlobalStep.class, ParentReaders::aggregate)
        .with(AggregateLocalStep.class, ParentReaders::aggregate)
        .with(TraversalMergeStep.class, ParentReaders.withList("merge"));
  }

  @Override
  public Optional<String> testedType(P<?> predicate) {
    return Optional.empty();
  }

  @Override
  public Optional<String> keyOfComputedValue(AddPropertyStep<?> step) {
    Map<Object, List<Object>> arguments = step.getParameters().getRaw();
    Object key = arguments.get(T.key).get(0);
    boolean isPlain = arguments.size() == 2;
    return isPlain && key instanceof String && step.getLocalChildren().size() == 1
        ? Optional.of((String) key)
        : Optional.empty();
  }

  @Override
  public Map<?, ?> serviceOptions(Step<?, ?> step) {
    return (Map<?, ?>) Fields.read(step, "staticParams");
  }

  @Override
  public Optional<String> service(Step<?, ?> step) {
    return step instanceof CallStep
        ? Optional.ofNullable(((CallStep<?, ?>) step).getServiceName())
        : Optional.empty();
  }

  /** Here {@code not(gt(1))} is simply {@code lte(1)}. */
  @Override
  public Optional<P<?>> negated(P<?> predicate) {
    return Optional.empty();
  }
}
