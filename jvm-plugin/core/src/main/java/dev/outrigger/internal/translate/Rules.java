package dev.outrigger.internal.translate;

import java.util.HashMap;
import java.util.Map;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.DedupGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.HasStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.IsStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.NotStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.RangeGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.TraversalFilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.CountGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeOtherVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.IdStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.LabelStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MaxGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MeanGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MinGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.NoOpBarrierStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertiesStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.SumGlobalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;

/**
 * A rule for each class of step that the engine runs. Classes match exactly: a host's subclass may
 * carry filters or limits that the standard step knows nothing of.
 */
public final class Rules {
  private final Map<Class<?>, BiConsumer<Object, Run>> byClass = new HashMap<>();

  /** The rules for TinkerPop's own steps. */
  public static Rules standard() {
    return new Rules()
        .with(GraphStep.class, (step, run) -> MoveRules.scan(step, run))
        .with(VertexStep.class, MoveRules::hop)
        .with(EdgeVertexStep.class, MoveRules::ends)
        .with(EdgeOtherVertexStep.class, (step, run) -> MoveRules.otherEnd(run))
        .with(RepeatStep.class, MoveRules::repeat)
        .with(HasStep.class, FilterRules::has)
        .with(IsStep.class, FilterRules::is)
        .with(TraversalFilterStep.class, (step, run) -> FilterRules.exists(step, run, true))
        .with(NotStep.class, (step, run) -> FilterRules.exists(step, run, false))
        .with(IdentityStep.class, (step, run) -> {})
        .with(IdStep.class, (step, run) -> ValueRules.id(run))
        .with(LabelStep.class, (step, run) -> ValueRules.label(run))
        .with(PropertiesStep.class, ValueRules::values)
        .with(CountGlobalStep.class, (step, run) -> ReduceRules.count(run))
        .with(SumGlobalStep.class, (step, run) -> ReduceRules.sum(run))
        .with(MeanGlobalStep.class, (step, run) -> ReduceRules.mean(run))
        .with(MinGlobalStep.class, (step, run) -> ReduceRules.min(run))
        .with(MaxGlobalStep.class, (step, run) -> ReduceRules.max(run))
        .with(GroupCountStep.class, ReduceRules::groupCount)
        .with(DedupGlobalStep.class, SequenceRules::dedup)
        .with(OrderGlobalStep.class, SequenceRules::order)
        .with(RangeGlobalStep.class, SequenceRules::range)
        .with(NoOpBarrierStep.class, SequenceRules::barrier);
  }

  /** Adds a rule, which appends to the run or throws {@link Declined}. */
  public <S> Rules with(Class<S> type, BiConsumer<S, Run> rule) {
    byClass.put(type, (step, run) -> rule.accept(type.cast(step), run));
    return this;
  }

  void apply(Step<?, ?> step, Run run) {
    BiConsumer<Object, Run> rule = byClass.get(step.getClass());
    if (rule == null) {
      throw new Declined("the engine has no " + step.getClass().getSimpleName());
    }

    rule.accept(step, run);
  }
}
