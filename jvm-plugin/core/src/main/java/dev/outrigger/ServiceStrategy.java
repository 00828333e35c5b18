package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.Attachments;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.proto.Catalogue;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.translate.Line;
import dev.outrigger.internal.translate.Steps;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.step.Parameterizing;
import org.apache.tinkerpop.gremlin.process.traversal.step.filter.FilterStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.Parameters;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.AbstractTraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.EventStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/**
 * Replaces each {@code call('outrigger.*')} with a step of its own. JanusGraph has no registry of
 * services, and the optimisations already look a service up, so this must come before them.
 */
final class ServiceStrategy extends AbstractTraversalStrategy<TraversalStrategy.DecorationStrategy>
    implements TraversalStrategy.DecorationStrategy {
  private static final long serialVersionUID = 1L;
  private static final String PREFIX = "outrigger.";
  private static final List<String> REPORTS = List.of("status", "explain", "advice");
  private static final String TOO_MANY_GRAPHS =
      "Outrigger follows too many graphs to take this one";

  /** Null in the copies that a GraphComputer serialises. */
  private final transient Attachments attachments;

  ServiceStrategy(Attachments attachments) {
    this.attachments = attachments;
  }

  /** So that it sees the write of an {@code outrigger.embedding}. */
  @Override
  public Set<Class<? extends DecorationStrategy>> applyPost() {
    return Set.of(EventStrategy.class);
  }

  @Override
  public void apply(Traversal.Admin<?, ?> traversal) {
    if (attachments == null) {
      return;
    }
    for (int at = 0; at < traversal.getSteps().size(); at++) {
      Step<?, ?> step = traversal.getSteps().get(at);
      String service = Line.CURRENT.service(step).orElse("");
      if (!service.startsWith(PREFIX)) {
        continue;
      }
      Strategies.verifyEarly(TraversalHelper.getRootTraversal(traversal));
      Step<?, ?> own =
          replacement(service.substring(PREFIX.length()), step, at == 0 && traversal.isRoot());
      step.getLabels().forEach(own::addLabel);
      traversal.removeStep(at);
      traversal.addStep(at, own);
      // The steps before an explain are its query, which it runs itself.
      for (; at > 0 && service.equals(Explanation.SERVICE); at--) {
        traversal.removeStep(at - 1);
      }
    }
  }

  private Step<?, ?> replacement(String name, Step<?, ?> call, boolean isStart) {
    Traversal.Admin<?, ?> traversal = call.getTraversal();
    Traversal.Admin<?, ?> root = TraversalHelper.getRootTraversal(traversal);
    if (name.equals("status")) {
      return new ReportStep(traversal, () -> List.of(status(root)), isStart);
    } else if (name.equals("explain")) {
      return new ReportStep(traversal, new Explanation(traversal)::rows, true);
    }
    Attachment attachment = attachments.of(root.getGraph().orElseThrow(), true);
    if (attachment == null) {
      throw new OutriggerException(TOO_MANY_GRAPHS);
    }
    boolean isOnVectors = !REPORTS.contains(name) && isOnVectors(name, attachment);
    Optional<String> hiding = hiding(root, attachment);
    if (hiding.isPresent()) {
      throw new IllegalArgumentException(
          PREFIX
              + name
              + " reads the whole graph, of which "
              + hiding.get()
              + " may hide a part; if it hides nothing, name it in outrigger.harmlessStrategies");
    }
    if (!isStart && !isOnVectors) {
      throw new IllegalArgumentException(PREFIX + name + " must start its traversal");
    }
    if (isOnVectors) {
      return new VectorServices(traversal, attachment, name, options(call)).replace(call, isStart);
    }
    return name.equals("advice")
        ? new ReportStep(traversal, attachment.advice::report, true)
        : new ServiceStep(traversal, name, options(call), attachment);
  }

  /** Throws unless the engine has such a service. */
  private static boolean isOnVectors(String name, Attachment attachment) {
    if (attachment.failure != null) {
      throw Execution.cannotRun("call(" + PREFIX + name + ")", attachment.failure);
    }
    List<String> onGraph = Engine.catalogue().getOnGraphList();
    List<String> onVectors = Engine.catalogue().getOnVectorsList();
    if (!onGraph.contains(name) && !onVectors.contains(name)) {
      Stream<String> allowed = Stream.of(REPORTS, onGraph, onVectors).flatMap(List::stream);
      throw new IllegalArgumentException(
          PREFIX
              + name
              + " is not a service of Outrigger; allowed: "
              + allowed.map(PREFIX::concat).collect(Collectors.joining(", ")));
    }
    return onVectors.contains(name);
  }

  /**
   * A traversal among them that is not a filter runs now, and stands for its one result, or else
   * the list of them.
   */
  private static Map<Object, Object> options(Step<?, ?> call) {
    Map<Object, Object> options = new LinkedHashMap<>(Line.CURRENT.serviceOptions(call));
    Parameters given = ((Parameterizing) call).getParameters();
    if (Steps.children(call).size() > given.getTraversals().size()) {
      throw new IllegalArgumentException(
          "a service of Outrigger takes its options as a map, or from with()");
    }
    given
        .getRaw()
        .forEach(
            (key, values) -> {
              Object value = values.get(values.size() - 1);
              if (value instanceof Traversal.Admin
                  && !selects(key, (Traversal.Admin<?, ?>) value)) {
                List<?> results =
                    Explanation.readOnly(
                            ((Traversal.Admin<?, ?>) value).getBytecode(), call.getTraversal())
                        .toList();
                value = results.size() == 1 ? results.get(0) : results;
              }
              options.put(key, value);
            });
    return options;
  }

  private static boolean selects(Object option, Traversal.Admin<?, ?> traversal) {
    return Engine.catalogue().getElementOptionsMap().get(String.valueOf(option))
            == Catalogue.Naming.SELECTION
        || traversal.getStartStep() instanceof FilterStep;
  }

  private Object status(Traversal.Admin<?, ?> root) {
    Attachment attachment = attachments.of(root.getGraph().orElseThrow(), true);
    return attachment == null
        ? Map.of("fresh", false, "state", TOO_MANY_GRAPHS)
        : attachment.status.report(hiding(root, attachment).isEmpty());
  }

  private static Optional<String> hiding(Traversal.Admin<?, ?> root, Attachment attachment) {
    return Strategies.hiding(root, attachment.settings.get(Settings.HARMLESS_STRATEGIES));
  }
}
