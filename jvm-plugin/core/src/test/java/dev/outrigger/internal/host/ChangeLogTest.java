package dev.outrigger.internal.host;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ChangeLogTest {
  private final ChangeLog log = new ChangeLog();

  @BeforeEach
  void drainAsTheFirstScanDoes() {
    log.drain();
  }

  @Test
  void aNewLogAsksForAScan() {
    assertTrue(new ChangeLog().drain().isEverything);
    assertFalse(log.drain().isEverything);
  }

  @Test
  void elementsAreDrainedOnce() {
    log.vertex("a");
    log.vertex("b");
    log.vertex("a");
    log.edge("e");
    ChangeLog.Changes changes = log.drain();
    assertEquals(Set.of("a", "b"), changes.vertices);
    assertEquals(Set.of("e"), changes.edges);
    assertEquals(3, changes.size());
    assertEquals(0, log.drain().size());
  }

  @Test
  void aRepeatedWriteRaisesTheVersionOnlyAfterADrain() {
    log.vertex("a");
    long version = log.version();
    log.vertex("a", "name");
    assertEquals(version, log.version());

    log.drain();
    log.vertex("a");
    assertEquals(version + 1, log.version());
  }

  @Test
  void writesToPropertiesAloneKeepTheirKeys() {
    log.vertex("a", "rank");
    log.vertex("a", "name");
    log.vertex("b", "rank");
    ChangeLog.Changes changes = log.drain();
    assertEquals(Set.of("rank", "name"), changes.onlyKeys);
    assertEquals(List.of("a", "b"), changes.writtenVertices);
  }

  @Test
  void anyOtherWriteMeansWholeVertices() {
    List<Runnable> others =
        List.of(
            () -> log.vertex("a"),
            () -> log.edge("e"),
            () -> log.vertex("a", "\ud800"),
            () -> IntStream.range(0, 8).forEach(key -> log.vertex("a", "key" + key)));
    for (Runnable other : others) {
      log.vertex("a", "rank");
      other.run();
      ChangeLog.Changes changes = log.drain();
      assertEquals(Set.of(), changes.onlyKeys);
      assertEquals(Set.of("a"), changes.vertices);
    }
  }

  @Test
  void anOverflowDropsTheEntriesAndAsksForAScan() {
    IntStream.range(0, 1 << 18).forEach(log::edge);
    assertFalse(log.isEverything());
    log.edge("one more");
    ChangeLog.Changes changes = log.drain();
    assertTrue(changes.isEverything);
    assertEquals(0, changes.size());
  }
}
