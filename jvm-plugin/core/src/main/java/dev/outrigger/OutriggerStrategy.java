package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.Attachments;
import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.dispatch.Dispatch;
import dev.outrigger.internal.dispatch.Division;
import dev.outrigger.internal.dispatch.Outline;
import dev.outrigger.internal.dispatch.Triage;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.program.Program;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Steps;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.computer.traversal.step.VertexComputing;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategies;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy.ProviderOptimizationStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.ProfileSideEffectStep;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.AbstractTraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalInterruptedException;

/**
 * Replaces each longest run of steps that the engine supports with an {@link OutriggerStep}. It
 * runs after the host's own optimisations, so the replaced steps are the host's best fallback.
 *
 * <pre>
 * before: V, out, barrier, out, map(lambda), out, count
 * after:  OutriggerStep(V().out().out()), map(lambda), OutriggerStep(out().count())
 * </pre>
 */
public final class OutriggerStrategy
    extends AbstractTraversalStrategy<TraversalStrategy.ProviderOptimizationStrategy>
    implements TraversalStrategy.ProviderOptimizationStrategy {
  private static final long serialVersionUID = 1L;

  /** These are null in the copies that a GraphComputer serialises. */
  private final transient Attachments attachments;

  private final transient Host.Provider provider;

  private OutriggerStrategy(Host.Provider provider, Attachments attachments) {
    this.provider = provider;
    this.attachments = attachments;
  }

  /** A copy of a host's strategies, with Outrigger's. */
  static TraversalStrategies addTo(
      TraversalStrategies own, Host.Provider provider, Attachments attachments) {
    return own.clone()
        .addStrategies(
            new ServiceStrategy(attachments), new OutriggerStrategy(provider, attachments));
  }

  @Override
  public Set<Class<? extends ProviderOptimizationStrategy>> applyPrior() {
    return provider == null ? Set.of() : provider.strategies();
  }

  @Override
  public void apply(Traversal.Admin<?, ?> traversal) {
    if (attachments == null || !traversal.isRoot() || traversal.getGraph().isEmpty()) {
      return;
    }
    Map<String, Object> options = Strategies.options(traversal);
    Attachment attachment =
        attachments.of(traversal.getGraph().get(), options.containsKey("outrigger.mode"));
    if (attachment != null) {
      apply(
          traversal,
          attachment,
          options.isEmpty() ? attachment.settings : attachment.settings.forTraversal(options));
    }
  }

  private void apply(Traversal.Admin<?, ?> traversal, Attachment attachment, Settings settings) {
    boolean isRequired = settings.get(Settings.MODE) == Mode.REQUIRE;
    if (settings.get(Settings.MODE) == Mode.OFF) {
      return;
    }
    if (Program.isIn(traversal.getBytecode())) {
      replaceProgram(traversal, attachment, settings);
      return;
    }
    Outline outline;
    try {
      if (isSmall(traversal, attachment, settings)) {
        attachment.snapshots.want();
        attachment.status.declined(Division.NO_GAIN);
        return;
      }
      outline = new Outline(traversal, attachment.host);
    } catch (RuntimeException | LinkageError bug) {
      attachment.problems.report(EngineException.of(bug));
      if (isRequired) {
        throw Execution.staysOnHost(traversal, bug.toString());
      }
      return;
    }
    if (!outline.readsAnything()) {
      return;
    }
    Division division = divide(traversal, outline, attachment, settings);
    boolean isExplained = isExplained(traversal);
    if (settings.get(Settings.MODE) == Mode.ADVISE) {
      if (!isExplained) {
        attachment.advice.note(
            traversal.getBytecode(),
            !division.dispatches.isEmpty(),
            new HashSet<>(division.reasons.values()));
      }
      return;
    }
    if (!isExplained) {
      new HashSet<>(division.reasons.values()).forEach(attachment.status::declined);
    }
    if (isRequired && !isExplained && !division.reasons.isEmpty()) {
      int first = division.reasons.firstKey();
      throw Execution.staysOnHost(outline.steps.get(first), division.reasons.get(first));
    }
    if (division.lacksSnapshot && attachment.failure == null && !isExplained) {
      attachment.pages.givenByHost(traversal, settings, attachment.whyNoSnapshot());
    }
    if (!division.dispatches.isEmpty()) {
      Strategies.verifyEarly(traversal);
    }
    rewrite(
        traversal,
        outline.steps,
        division,
        attachment,
        settings,
        isExplained || isProfiled(traversal));
  }

  private static void replaceProgram(
      Traversal.Admin<?, ?> traversal, Attachment attachment, Settings settings) {
    ProgramStep step = null;
    Set<String> reasons = Set.of();
    try {
      step = new ProgramStep(traversal, attachment, settings);
    } catch (RuntimeException obstacle) {
      reasons = Set.of(String.valueOf(obstacle.getMessage()));
    }
    if (settings.get(Settings.MODE) == Mode.ADVISE) {
      attachment.advice.note(traversal.getBytecode(), step != null, reasons);
    } else if (step != null) {
      TraversalHelper.removeAllSteps(traversal);
      traversal.addStep(step);
    } else if (!isExplained(traversal)) {
      reasons.forEach(attachment.status::declined);
      if (settings.get(Settings.MODE) == Mode.REQUIRE) {
        throw Execution.staysOnHost(traversal, reasons.iterator().next());
      }
    }
  }

  /** Those who ask for reasons get the full ones. */
  private static boolean isSmall(
      Traversal.Admin<?, ?> traversal, Attachment attachment, Settings settings) {
    Snapshot latest = attachment.failure == null ? attachment.snapshots.latest() : null;
    return settings.get(Settings.MODE) == Mode.AUTO
        && latest != null
        && Triage.isSmall(traversal, attachment.host, latest, settings)
        && !isExplained(traversal)
        && !isProfiled(traversal);
  }

  private static boolean isProfiled(Traversal.Admin<?, ?> traversal) {
    return TraversalHelper.hasStepOfClass(ProfileSideEffectStep.class, traversal);
  }

  private Division divide(
      Traversal.Admin<?, ?> traversal, Outline outline, Attachment attachment, Settings settings) {
    try {
      Optional<String> obstacle = outline.obstacle().or(() -> obstacle(traversal));
      if (obstacle.isPresent()) {
        return Division.allOnHost(outline, obstacle.get());
      }
      Settings patience = outline.readsVectors() ? settings.forService() : settings;
      Snapshot snapshot = attachment.snapshotFor(patience);
      if (snapshot == null) {
        return Division.withoutSnapshot(outline, attachment.whyNoSnapshot());
      }
      Division division = Division.of(outline, snapshot, settings, attachment.engine);
      if (settings.get(Settings.MODE) == Mode.FORCE && !division.reasons.isEmpty()) {
        // A run catches up as it starts. A step that is declined here would have no such chance.
        Snapshot fresh = attachment.snapshotFor(settings, ReadSet.EVERYTHING, 0);
        if (fresh != null && !fresh.hasTypesOf(snapshot)) {
          return Division.of(outline, fresh, settings, attachment.engine);
        }
      }
      boolean deservesScan =
          settings.get(Settings.MODE) == Mode.REQUIRE
              && !division.reasons.isEmpty()
              && snapshot.isDoubted();
      Snapshot scanned = deservesScan ? attachment.rescanned() : null;
      return scanned == null
          ? division
          : Division.of(outline, scanned, settings, attachment.engine);
    } catch (TraversalInterruptedException interrupted) {
      throw interrupted;
    } catch (RuntimeException | LinkageError bug) {
      attachment.problems.report(EngineException.of(bug));
      return Division.allOnHost(outline, bug.toString());
    }
  }

  private Optional<String> obstacle(Traversal.Admin<?, ?> traversal) {
    if (TraversalHelper.hasStepOfAssignableClass(VertexComputing.class, traversal)) {
      return Optional.of("the traversal runs on a GraphComputer");
    }
    boolean isLater = false;
    for (TraversalStrategy<?> strategy : traversal.getStrategies()) {
      if (isLater
          && !Strategies.isTinkerPops(strategy)
          && !(strategy instanceof VerificationStrategy)) {
        return Optional.of(strategy + " runs later, and could not change the replaced steps");
      }
      isLater |= strategy == this;
    }
    return Optional.empty();
  }

  /** explain() applies ever longer copies of the source's strategies, and runs nothing. */
  private static boolean isExplained(Traversal.Admin<?, ?> traversal) {
    return traversal
        .getTraversalSource()
        .filter(source -> source.getStrategies() != traversal.getStrategies())
        .isPresent();
  }

  /** Works from the end, so that the indices of the steps still to do stay true. */
  private void rewrite(
      Traversal.Admin<?, ?> traversal,
      List<Step<?, ?>> steps,
      Division division,
      Attachment attachment,
      Settings settings,
      boolean showReasons) {
    int nextDispatch = division.dispatches.size() - 1;
    for (int at = steps.size() - 1; at >= 0; at--) {
      String reason = division.reasons.get(at);
      if (reason != null) {
        Problems.LOG.debug("{} stays on the host: {}", steps.get(at), reason);
        if (showReasons && !reason.equals(division.reasons.get(at + 1))) {
          traversal.addStep(at + 1, new DeclinedNote(traversal, reason));
        }
      } else if (nextDispatch >= 0 && division.dispatches.get(nextDispatch).run.getStart() == at) {
        Dispatch dispatch = division.dispatches.get(nextDispatch--);
        int end = dispatch.run.getEnd();
        if (dispatch.run.getComputesWrite()) {
          ComputedValueStep.replaceStepsOf(Steps.children(steps.get(end)).get(0));
        }
        for (int removed = end - 1; removed >= at; removed--) {
          traversal.removeStep(removed);
        }
        traversal.addStep(
            at,
            new OutriggerStep(traversal, attachment, settings, dispatch, steps.subList(at, end)));
      }
    }
  }
}
