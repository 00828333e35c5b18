package dev.outrigger;

import dev.outrigger.harness.Database;
import org.junit.jupiter.api.Disabled;
import org.junit.jupiter.api.Test;

@Disabled("until a query applies pending writes")
class JanusGraphBankTest extends Banking {
  @Test
  void inMemory() throws Exception {
    run(Database.JANUSGRAPH.open(), Database.JANUSGRAPH::redefine);
  }
}
