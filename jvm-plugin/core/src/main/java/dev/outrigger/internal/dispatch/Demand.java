package dev.outrigger.internal.dispatch;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.BoundRun;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Reads;
import dev.outrigger.internal.translate.Binder;
import dev.outrigger.internal.translate.Steps;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * What a run asks of its snapshot, for itself and for the later runs of its traversal, which share
 * that snapshot. Immutable.
 */
public final class Demand {
  static final Demand NOTHING = new Demand(ReadSet.NOTHING, ReadSet.NOTHING, 0);

  /** What a traverser costs TinkerGraph. */
  private static final double TRAVERSER_NANOS = 100;

  /** What the host would have read, and so what the transaction has read. */
  public final ReadSet reads;

  /** What must be up to date. A write to anything else changes no result. */
  public final ReadSet dependencies;

  /** How long the host would take. */
  public final double hostNanos;

  private Demand(ReadSet reads, ReadSet dependencies, double hostNanos) {
    this.reads = reads;
    this.dependencies = dependencies;
    this.hostNanos = hostNanos;
  }

  /** With a run that comes before these. */
  Demand and(BoundRun run, Outline outline, Binder binder) {
    ReadSet read = readsOf(run);
    // Any delta may change the order of results, and no write would tell later pages of that.
    boolean needsAll = run.getNeedsEngine() || run.getDecidesPage() || binder.mayRestOnScanOrder;
    boolean isGivenEdges = run.hasInput() && run.getInput() == Element.ELEMENT_EDGE;
    ReadSet needed =
        new ReadSet(
            read.reachesVertices,
            startLabels(outline.steps.subList(run.getStart(), run.getEnd()), run, outline.host),
            read.keys,
            isGivenEdges ? ReadSet.Names.ALL : read.edgeLabels);
    double nanos =
        run.getNeedsEngine()
            ? Double.POSITIVE_INFINITY
            : run.getHostWork() * outline.host.traverserCost() * TRAVERSER_NANOS;
    return new Demand(
        reads.and(read),
        dependencies.and(needsAll ? ReadSet.EVERYTHING : needed),
        hostNanos + nanos);
  }

  static ReadSet readsOf(BoundRun run) {
    Reads reads = run.getReads();
    return run.getNeedsEngine()
        ? ReadSet.EVERYTHING
        : new ReadSet(
            reads.getVertices(),
            ReadSet.Names.ALL,
            new ReadSet.Names(Set.copyOf(reads.getKeysList()), reads.getEveryKey()),
            new ReadSet.Names(Set.copyOf(reads.getEdgeLabelsList()), reads.getEveryEdgeLabel()));
  }

  /** All labels, unless the run's one scan is its first step, and names some. */
  private static ReadSet.Names startLabels(List<Step<?, ?>> steps, BoundRun run, Host host) {
    if (run.hasInput() || run.getComputesWrite() || !(steps.get(0) instanceof GraphStep)) {
      return ReadSet.Names.ALL;
    }
    List<Step<?, ?>> others = new ArrayList<>(steps.subList(1, steps.size()));
    steps.forEach(step -> Steps.children(step).forEach(child -> Steps.collect(child, others)));
    if (others.stream().anyMatch(GraphStep.class::isInstance)) {
      return ReadSet.Names.ALL;
    }
    GraphStep<?, ?> scan = (GraphStep<?, ?>) steps.get(0);
    if (!scan.returnsVertex()) {
      return ReadSet.Names.NONE;
    }
    for (HasContainer filter : host.foldedFilters(scan)) {
      Collection<?> named = T.label.getAccessor().equals(filter.getKey()) ? named(filter) : null;
      if (named != null && named.stream().allMatch(String.class::isInstance)) {
        return new ReadSet.Names(
            named.stream().map(String.class::cast).collect(Collectors.toSet()), false);
      }
    }
    return ReadSet.Names.ALL;
  }

  /** The only values that pass; null if the filter does not list them. */
  private static Collection<?> named(HasContainer filter) {
    P<?> predicate = filter.getPredicate();
    if (predicate == null || predicate.getClass() != P.class) {
      return null;
    }
    Object test = predicate.getBiPredicate();
    if (test == Compare.eq) {
      return Collections.singleton(predicate.getValue());
    }
    boolean isList = test == Contains.within && predicate.getValue() instanceof Collection;
    return isList ? (Collection<?>) predicate.getValue() : null;
  }
}
