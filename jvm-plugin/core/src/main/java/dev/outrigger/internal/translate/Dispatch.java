package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Plan;
import dev.outrigger.internal.proto.Rule;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.proto.Slots;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.List;
import java.util.Set;

/** A translated run: its plan, and how traversers get in and out of it. Immutable. */
public final class Dispatch {
  /** The steps that it replaces: from {@code start} up to {@code end}. */
  public final int start;

  public final int end;
  public final Plan plan;
  public final String text;

  /** The labels of the results. */
  public final List<String> labels;

  /** What the host's earlier steps must give; null when the run starts the traversal. */
  public final Element input;

  public final boolean inputIsOrdered;

  /** Whether each result must carry on the history of the traverser that it came from. */
  public final boolean keepsOrigins;

  /** Whether the results are new entries of their paths, and not just some of the input. */
  public final boolean moves;

  /** What to put together; null when the rows themselves are the results. */
  public final Composite composite;

  /** The side effects that the plan fills, by their numbers. */
  public final List<SideEffect> sideEffects;

  /** Whether the step at {@link #end} is to write the one value of each row's composite. */
  public final boolean computesWrite;

  /** The optimiser's rules that applied before the plan was made. */
  public final Set<Rule> fired;

  /** Null unless the run starts with one. */
  public final ServiceCall service;

  /** Whether it has a step that the host has no version of. */
  public final boolean needsEngine;

  /** What the host would have read. */
  public final ReadSet reads;

  /** Whether a range, in the run or after it, may keep other rows than it would on the host. */
  public final boolean decidesPage;

  final boolean isGamble;
  final Estimate estimate;
  final boolean drainsInput;

  private final Snapshot snapshot;
  private final boolean tiedToSnapshot;

  Dispatch(int start, int end, Run first, Run last, boolean keepsOrigins) {
    this.start = start;
    this.computesWrite = last.writesTo != null;
    this.end = computesWrite ? end - 1 : end;
    this.plan =
        Plan.newBuilder()
            .setSemantics(Line.CURRENT.semantics())
            .addAllSteps(last.steps())
            .addAllRulesOff(last.context.rulesOff)
            .setResults(
                last.composite == null ? Slots.getDefaultInstance() : last.composite.slots())
            .build();
    this.text = last.text();
    this.labels = computesWrite ? List.of() : last.labels;
    this.input = first.shape.isElements() ? first.shape.element() : null;
    this.inputIsOrdered = first.order != Run.Order.NONE;
    this.keepsOrigins = keepsOrigins;
    this.moves = last.pathEntries > 0;
    this.composite = last.composite;
    this.sideEffects = List.copyOf(last.context.sideEffects);
    this.fired = Set.copyOf(last.context.fired);
    Object opening = last.context.outline.steps.get(start);
    this.service = opening instanceof ServiceCall ? (ServiceCall) opening : null;
    this.needsEngine = service != null || last.context.firstService < end;
    this.reads = needsEngine ? ReadSet.EVERYTHING : last.context.reads();
    this.decidesPage = last.context.cutsOpenOrder || last.context.outline.hasRangeFrom(end);
    this.isGamble = last.isGamble;
    this.estimate = last.estimate;
    this.drainsInput = last.pull == Run.Pull.FULLY;
    this.snapshot = last.snapshot;
    this.tiedToSnapshot = last.tiedToSnapshot;
  }

  /** The plan, with the numbers that {@code current} has for the elements that it names. */
  public Plan planOn(Snapshot current, Host host) {
    if (service == null) {
      return plan;
    }
    Service.Builder bound = plan.getSteps(0).getService().toBuilder();
    service.bindElements(bound, current, host);
    return plan.toBuilder().setSteps(0, Steps.plan().setService(bound)).build();
  }

  /** Whether the plan still means what the steps mean, on a snapshot that may be a later one. */
  public boolean holdsOn(Snapshot current) {
    return current.published == snapshot.published
        || !tiedToSnapshot && current.hasTypesOf(snapshot);
  }
}
