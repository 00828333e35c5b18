package dev.outrigger.internal.dispatch;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.proto.BoundRun;
import dev.outrigger.internal.proto.Plan;
import dev.outrigger.internal.proto.Reads;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.service.ServiceCall;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Binder;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Step;

/** A run of steps that goes to the engine, bound against one snapshot. Immutable. */
public final class Dispatch {
  /** Its plan, and how traversers get in and out of it. */
  public final BoundRun run;

  /** Null unless the run starts with one. */
  public final ServiceCall service;

  /** What the host would have read. */
  public final ReadSet reads;

  private final Snapshot snapshot;
  private final Binder binder;

  Dispatch(BoundRun run, Step<?, ?> first, Snapshot snapshot, Binder binder) {
    this.binder = binder;
    this.run = run;
    this.service = first instanceof ServiceCall ? (ServiceCall) first : null;
    this.reads = run.getNeedsEngine() ? ReadSet.EVERYTHING : readSet(run.getReads());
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

  /** Whether the plan still means what the steps mean, on a snapshot that may be a later one. */
  public boolean holdsOn(Snapshot current) {
    return current.hasTypesOf(snapshot);
  }

  private static ReadSet readSet(Reads reads) {
    return new ReadSet(
        reads.getVertices(),
        new ReadSet.Names(Set.copyOf(reads.getKeysList()), reads.getEveryKey()),
        new ReadSet.Names(Set.copyOf(reads.getEdgeLabelsList()), reads.getEveryEdgeLabel()));
  }
}
