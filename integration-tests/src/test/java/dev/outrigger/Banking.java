package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.bank.BankRun;
import dev.outrigger.harness.bank.BankRun.Trouble;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Concurrent writers and readers, for a few seconds. {@code make soak} runs the same for long. */
abstract class Banking extends OnBothDeployments {
  private static final int TRANSACTIONS = 40;

  @SuppressWarnings("try") // Graph declares that close() may throw InterruptedException.
  void run(Graph empty, Consumer<Graph> redefine) throws Exception {
    boolean usesSidecar = deployment == Deployment.SIDECAR;
    try (Graph graph = empty;
        BankRun run = new BankRun(graph, redefine, usesSidecar, 1)) {
      run.round(Trouble.NONE, 4 * TRANSACTIONS);
      assertTrue(run.commits() > 8 * TRANSACTIONS && run.audits() > 2 * TRANSACTIONS);
      run.round(Trouble.INTERRUPTS, TRANSACTIONS);
      run.round(Trouble.SCHEMA_CHANGES, TRANSACTIONS);
      if (usesSidecar) {
        run.round(Trouble.SIDECAR_KILLS, 2 * TRANSACTIONS);
      }
      run.round(Trouble.NONE, TRANSACTIONS);
    }
  }
}
