package dev.outrigger.internal.translate;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;

/** Which steps of a traversal go to the engine, and why each other reading step does not. */
public final class Division {
  /** What handing one traverser to the engine costs, and taking one back. */
  private static final double INPUT_WORK = 0.5;

  private static final double RESULT_WORK = 0.3;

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
    return new Division(outline, false).declineAll(reason);
  }

  public static Division withoutSnapshot(Outline outline, String reason) {
    return new Division(outline, true).declineAll(reason);
  }

  public static Division of(Outline outline, Snapshot snapshot, Settings settings) {
    Division division = new Division(outline, false);
    RunFinder finder = new RunFinder(outline, snapshot, settings);
    Optional<String> veto = finder.veto(outline.steps);
    if (veto.isPresent()) {
      return allOnHost(outline, veto.get());
    }
    Estimate input = Estimate.of(1);
    String whyLastRunEnded = null;
    for (int at = 0; at < outline.steps.size(); ) {
      RunFinder.Found found = finder.longestFrom(at, input);
      Dispatch run = found.dispatch;
      if (outline.anywhere(Trait.WRITES) && (run == null || !run.computesWrite)) {
        // The writes could change what any other run reads.
        return allOnHost(outline, WriteRules.stays(found.reason));
      }
      if (run == null) {
        division.decline(at, at + 1, whyLastRunEnded != null ? whyLastRunEnded : found.reason);
        input =
            outline.steps.get(at) instanceof GraphStep
                ? Starts.of((GraphStep<?, ?>) outline.steps.get(at), outline.host, snapshot)
                : input;
        whyLastRunEnded = null;
        at++;
        continue;
      }
      if (!settings.get(Settings.MODE).isThrifty()
          || run.needsEngine
          || division.pays(run, input, settings)) {
        division.dispatches.add(run);
      } else {
        division.decline(at, run.end, NO_GAIN);
      }
      input = Estimate.of(run.estimate.rows);
      whyLastRunEnded = found.reason;
      at = run.computesWrite ? outline.steps.size() : run.end;
    }
    return division;
  }

  private boolean pays(Dispatch run, Estimate input, Settings settings) {
    if (run.isGamble
        || run.estimate.hops && !run.drainsInput && outline.from(run.end, Trait.LIMITS)) {
      return false;
    }
    double engine =
        crossing(settings)
            + run.estimate.engineWork
            + (run.input == null ? 0 : INPUT_WORK * input.rows)
            + RESULT_WORK * run.estimate.rows;
    return run.estimate.work * outline.host.traverserCost() >= engine;
  }

  /**
   * What a dispatch costs, in the unit of {@link Estimate}. A traverser costs TinkerGraph about 0.1
   * microseconds; a dispatch about 30 in process, and 200 through a sidecar.
   */
  static double crossing(Settings settings) {
    return settings.get(Settings.ENDPOINT).isEmpty() ? 500 : 5000;
  }

  private Division declineAll(String reason) {
    decline(0, outline.steps.size(), reason);
    return this;
  }

  private void decline(int start, int end, String reason) {
    for (int at = start; at < end; at++) {
      if (outline.reads(at)) {
        reasons.put(at, reason);
      }
    }
  }
}
