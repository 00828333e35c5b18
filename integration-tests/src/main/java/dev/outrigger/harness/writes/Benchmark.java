package dev.outrigger.harness.writes;

import java.util.List;

/** One part of {@link WritesBench}. */
interface Benchmark {
  /** Adds rows for one host, in process and through a sidecar. Throws on a wrong answer. */
  void measure(Subject subject) throws Exception;

  List<Table> tables();
}
