package dev.outrigger;

import dev.outrigger.harness.Database;
import org.junit.jupiter.api.Test;

class JanusGraphBankTest extends Banking {
  @Test
  void inMemory() throws Exception {
    run(Database.JANUSGRAPH.open(), Database.JANUSGRAPH::redefine);
  }
}
