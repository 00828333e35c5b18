package dev.outrigger.harness.real;

import dev.outrigger.harness.Query;
import dev.outrigger.harness.real.check.Verdict;

/** What one query, read in one way, took on each side. */
final class Measurement {
  final Query query;
  final Reading reading;
  final int rows;
  final double hostMillis;
  final double outriggerMillis;
  final Placement placement;
  final Verdict verdict;

  Measurement(
      Query query,
      Reading reading,
      Side host,
      Side outrigger,
      Placement placement,
      Verdict verdict) {
    this.query = query;
    this.reading = reading;
    this.rows = host.firstAnswer().size();
    this.hostMillis = host.millis();
    this.outriggerMillis = outrigger.millis();
    this.placement = placement;
    this.verdict = verdict;
  }

  double speedUp() {
    return hostMillis / outriggerMillis;
  }
}
