package dev.outrigger.harness.real;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/** Where a query ran, from the plugin's own counts of what it dispatched and what it declined. */
final class Placement {
  enum Share {
    WHOLLY,
    PARTLY,
    NOT
  }

  private static final String NO_REASON = "(no reason given: it only looks up or injects)";

  /** How much of it ran in the engine. Look-ups by id or index do not count against that. */
  final Share share;

  /** Why the rest stayed on the host. */
  final List<String> reasons;

  private Placement(boolean wasDispatched, List<String> reasons) {
    this.share = !wasDispatched ? Share.NOT : reasons.isEmpty() ? Share.WHOLLY : Share.PARTLY;
    this.reasons = !wasDispatched && reasons.isEmpty() ? List.of(NO_REASON) : reasons;
  }

  /** Gives what tells the placement of the runs from now until it is asked. */
  static Supplier<Placement> watch(Outrigger outrigger) {
    long dispatched = Inspector.dispatched(outrigger);
    Map<String, Long> before = Inspector.reasons(outrigger);
    return () ->
        new Placement(
            Inspector.dispatched(outrigger) > dispatched,
            Inspector.reasons(outrigger).entrySet().stream()
                .filter(reason -> reason.getValue() > before.getOrDefault(reason.getKey(), 0L))
                .map(Map.Entry::getKey)
                .collect(Collectors.toList()));
  }
}
