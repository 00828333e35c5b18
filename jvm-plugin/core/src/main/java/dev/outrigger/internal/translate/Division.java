package dev.outrigger.internal.translate;

import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/** Which steps of a traversal go to the engine, and why each other reading step does not. */
public final class Division {
  /**
   * The host work, in traversers, that pays for one dispatch. A traverser costs TinkerGraph about
   * 0.1 microseconds; a dispatch about 30 in process, and 200 through a sidecar.
   */
  private static final double LOCAL_WORK = 500;

  private static final double SIDECAR_WORK = 5000;

  /** What handing one traverser to the engine costs, in the same unit. */
  private static final double INPUT_WORK = 2;

  /** Up to this many start ids are judged by their own degrees. */
  private static final int KNOWN_STARTS = 64;

  static final String NO_GAIN =
      "the host is likely to be as quick; outrigger.mode=force dispatches it";

  public final List<Dispatch> dispatches = new ArrayList<>();

  /** By the index of the step. */
  public final SortedMap<Integer, String> reasons = new TreeMap<>();

  private final Outline outline;

  private Division(Outline outline) {
    this.outline = outline;
  }

  public static Division allOnHost(Outline outline, String reason) {
    Division division = new Division(outline);
    division.decline(0, outline.steps.size(), reason);
    return division;
  }

  public static Division of(Outline outline, Snapshot snapshot, Settings settings) {
    Division division = new Division(outline);
    RunFinder finder =
        new RunFinder(
            outline,
            snapshot,
            outline.host.rules(),
            settings.get(Settings.ORDER) == Settings.Order.STRICT || outline.isSeeded(),
            settings.get(Settings.MODE) == Mode.AUTO);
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
        input = division.after(at, input, snapshot);
        whyLastRunEnded = null;
        at++;
        continue;
      }
      if (settings.get(Settings.MODE) != Mode.AUTO || division.pays(run, input, settings)) {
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
    double fixed = settings.get(Settings.ENDPOINT).isEmpty() ? LOCAL_WORK : SIDECAR_WORK;
    return run.estimate.work * outline.host.traverserCost() >= fixed + INPUT_WORK * input.rows;
  }

  private void decline(int start, int end, String reason) {
    for (int at = start; at < end; at++) {
      if (outline.reads(at)) {
        reasons.put(at, reason);
      }
    }
  }

  /** What a step on the host gives. Only V() and E() are taken to change the number. */
  private Estimate after(int at, Estimate input, Snapshot snapshot) {
    Step<?, ?> step = outline.steps.get(at);
    if (!(step instanceof GraphStep)) {
      return input;
    }
    GraphStep<?, ?> start = (GraphStep<?, ?>) step;
    ElementIndex elements =
        snapshot.elements(start.returnsVertex() ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE);
    Object[] ids = start.getIds() == null ? new Object[0] : start.getIds();
    if (ids.length == 0 || ids.length > KNOWN_STARTS || !start.returnsVertex()) {
      return Estimate.of(outline.isLookup(at) ? Math.max(1, ids.length) : elements.size());
    }
    Graph graph = step.getTraversal().getGraph().orElseThrow();
    try {
      List<?> vertices = IteratorUtils.list(graph.vertices(ids));
      return Estimate.at(
          vertices.stream()
              .mapToInt(
                  vertex ->
                      outline.host.indexOf(
                          vertex, Element.ELEMENT_VERTEX, elements, outline.traversal))
              .filter(index -> index >= 0)
              .toArray());
    } catch (IllegalArgumentException badId) {
      // The host reports it, when it looks the ids up itself.
      return Estimate.of(ids.length);
    }
  }
}
