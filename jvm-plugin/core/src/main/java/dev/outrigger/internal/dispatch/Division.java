package dev.outrigger.internal.dispatch;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.proto.BindReply;
import dev.outrigger.internal.proto.BoundRun;
import dev.outrigger.internal.proto.Costs;
import dev.outrigger.internal.proto.DeclinedSteps;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Listing;
import dev.outrigger.internal.service.ServiceCall;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Binder;
import dev.outrigger.internal.translate.Declined;
import dev.outrigger.internal.translate.Line;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SeedStrategy;

/** Which steps of a traversal go to the engine, and why each other reading step does not. */
public final class Division {
  /** As the binder words it. */
  public static final String NO_GAIN =
      "the host is likely to be as quick; outrigger.mode=force dispatches it";

  public final List<Dispatch> dispatches = new ArrayList<>();

  /** By the index of the step. */
  public final SortedMap<Integer, String> reasons = new TreeMap<>();

  /** Whether the same steps may be divided otherwise a moment later, with no write between. */
  public final boolean lacksSnapshot;

  private final Outline outline;

  private Division(Outline outline, boolean lacksSnapshot) {
    this.outline = outline;
    this.lacksSnapshot = lacksSnapshot;
  }

  public static Division allOnHost(Outline outline, String reason) {
    return new Division(outline, false).decline(0, outline.steps.size(), reason);
  }

  public static Division withoutSnapshot(Outline outline, String reason) {
    return new Division(outline, true).decline(0, outline.steps.size(), reason);
  }

  public static Division of(Outline outline, Snapshot snapshot, Settings settings, Engine engine) {
    return of(outline, null, snapshot, settings, engine);
  }

  /** Unless {@code input} is null, the steps are one run on such traversers. */
  public static Division of(
      Outline outline, Element input, Snapshot snapshot, Settings settings, Engine engine) {
    Binder binder;
    BindReply reply;
    try {
      Listing.Builder listing = listing(outline, settings);
      Optional.ofNullable(input).ifPresent(listing::setInput);
      binder = new Binder(outline.traversal, listing, outline.host, snapshot, engine);
      reply = binder.bind();
    } catch (Declined declined) {
      return allOnHost(outline, declined.getMessage());
    }
    if (reply.getWantsScan()) {
      snapshot.doubt();
    }
    Division division = new Division(outline, false);
    Demand demand = Demand.NOTHING;
    for (int at = reply.getRunsCount() - 1; at >= 0; at--) {
      BoundRun run = reply.getRuns(at);
      Step<?, ?> first = outline.steps.get(run.getStart());
      ServiceCall service = first instanceof ServiceCall ? (ServiceCall) first : null;
      demand = demand.and(run, outline, binder);
      division.dispatches.add(0, new Dispatch(run, service, demand, snapshot, binder));
    }
    for (DeclinedSteps steps : reply.getDeclinedList()) {
      division.decline(steps.getStart(), steps.getEnd(), steps.getReason());
    }
    return division;
  }

  /**
   * What a dispatch costs, in traversers. One costs TinkerGraph about 0.1 microseconds; a dispatch
   * about 30 in process, and 200 through a sidecar.
   */
  static double dispatchCost(Settings settings) {
    return settings.get(Settings.ENDPOINT).isEmpty() ? 500 : 5000;
  }

  private static Listing.Builder listing(Outline outline, Settings settings) {
    // A seed makes random steps repeatable, as long as they are fed in the host's order.
    boolean isSeeded =
        outline.traversal.getStrategies().getStrategy(SeedStrategy.class).isPresent();
    Listing.Builder listing =
        Listing.newBuilder()
            .setSemantics(Line.CURRENT.semantics())
            .setDatabase(outline.host.database())
            .setIsStrict(isSeeded || settings.get(Settings.ORDER) == Settings.Order.STRICT)
            .addAllRulesOff(settings.get(Settings.RULES_OFF));
    if (settings.get(Settings.MODE).isThrifty()) {
      listing.setCosts(
          Costs.newBuilder()
              .setDispatch(dispatchCost(settings))
              .setTraverser(outline.host.traverserCost()));
    }
    return listing;
  }

  private Division decline(int start, int end, String reason) {
    for (int at = start; at < end; at++) {
      if (outline.reads(at)) {
        reasons.put(at, reason);
      }
    }
    return this;
  }
}
