package dev.outrigger.internal.dispatch;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.BoundRun;
import dev.outrigger.internal.proto.Plan;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.service.ServiceCall;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Binder;
import dev.outrigger.internal.translate.Declined;
import java.util.Optional;

/** A run of steps that goes to the engine, bound against one snapshot. Immutable. */
public final class Dispatch {
  /** Its plan, and how traversers get in and out of it. */
  public final BoundRun run;

  /** Null unless the run starts with one. */
  public final ServiceCall service;

  /** What the host would have read. */
  public final ReadSet reads;

  public final Demand demand;

  private final Snapshot snapshot;
  private final Binder binder;

  Dispatch(BoundRun run, ServiceCall service, Demand demand, Snapshot snapshot, Binder binder) {
    this.binder = binder;
    this.run = run;
    this.service = service;
    this.reads = Demand.readsOf(run);
    this.demand = demand;
    this.snapshot = snapshot;
  }

  /** The plan, with the elements and the strings that it names as {@code current} has them. */
  public Plan planOn(Snapshot current, Host host) {
    Plan plan = binder.planOn(run, current);
    if (service == null) {
      return plan;
    }
    Service.Builder bound = plan.getSteps(0).getService().toBuilder();
    service.bindElements(bound, current, host);
    return plan.toBuilder().setSteps(0, plan.getSteps(0).toBuilder().setService(bound)).build();
  }

  /**
   * The same steps for a snapshot that may be a later one, bound again if a type has changed. Empty
   * if they are no longer one run that fits the traversal around it.
   */
  public Optional<Dispatch> on(Snapshot current) {
    if (binder.mayRestOnScanOrder && !current.isAsScanned()) {
      return Optional.empty();
    } else if (current.hasTypesOf(snapshot)) {
      return Optional.of(this);
    }
    Binder later = binder.on(current);
    try {
      return later.bind().getRunsList().stream()
          .filter(again -> boundary(again).equals(boundary(run)))
          .filter(again -> demand.reads.containsAll(Demand.readsOf(again)))
          .map(again -> new Dispatch(again, service, demand, current, later))
          .findAny();
    } catch (Declined declined) {
      return Optional.empty();
    }
  }

  /** All of a run that the traversal has been rewritten for, or that its input was read by. */
  private static BoundRun boundary(BoundRun run) {
    return run.toBuilder()
        .clearPlan()
        .clearText()
        .clearAssembly()
        .clearFired()
        .clearReads()
        .clearRegexUses()
        .clearHostWork()
        .build();
  }
}
