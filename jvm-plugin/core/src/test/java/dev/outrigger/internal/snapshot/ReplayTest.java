package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Commit;
import dev.outrigger.internal.host.PropertyCopy;
import dev.outrigger.internal.host.Write;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** Interleaves commits with a reading back. A cell's value is the name of its edge's label. */
class ReplayTest {
  private final ChangeLog log = new ChangeLog(false);
  private final Replay replay = new Replay(log, true, 1 << 20, false);
  private final Map<Object, String> store = new HashMap<>();
  private final List<Object> asked = new ArrayList<>();

  private void commit(boolean isKnown, String value, String... cells) {
    Commit commit = log.begin();
    List<Write> writes = new ArrayList<>();
    for (String cell : cells) {
      store.put(cell, value);
      writes.add(isKnown ? write(cell) : Write.unknown(Write.Kind.EDGE, cell, null));
    }
    log.end(commit, writes);
  }

  private Write write(Object cell) {
    return Write.edge(cell, cell, store.get(cell), 0, 0, PropertyCopy.NONE);
  }

  /** Each of {@code meanwhile} runs as one reading begins. Gives the pending values. */
  private Map<Object, String> settle(Runnable... meanwhile) throws InterruptedException {
    Iterator<Runnable> commits = List.of(meanwhile).iterator();
    replay.take(Long.MAX_VALUE);
    replay.settle(
        null,
        unknown -> {
          if (commits.hasNext()) {
            commits.next().run();
          }
          unknown.forEach(write -> asked.add(write.handle));
          return unknown.stream().map(write -> write(write.handle)).collect(Collectors.toList());
        });
    return replay.pending().edges.values().stream()
        .collect(Collectors.toMap(write -> write.handle, write -> write.name));
  }

  @Test
  void aLaterWriteThatIsKnownSparesTheReading() throws InterruptedException {
    commit(false, "first", "a");
    commit(true, "second", "a");
    assertEquals(Map.of("a", "second"), settle());
    assertEquals(List.of(), asked);
  }

  @Test
  void aCommitThatTheReadingHasSeenIsTakenInWhole() throws InterruptedException {
    commit(false, "first", "a");
    assertEquals(
        Map.of("a", "second", "b", "second"), settle(() -> commit(true, "second", "a", "b")));
    assertEquals(List.of(2L, List.of("a")), List.of(replay.version(), asked));
  }

  @Test
  void aCommitToOtherCellsIsLeftForLater() throws InterruptedException {
    commit(false, "first", "a");
    assertEquals(Map.of("a", "first"), settle(() -> commit(false, "second", "b")));
    assertEquals(1, replay.version());
  }

  @Test
  void whatIsTakenInIsReadBackInItsTurn() throws InterruptedException {
    commit(false, "first", "a");
    Map<Object, String> values =
        settle(() -> commit(false, "second", "a", "b"), () -> commit(true, "third", "b", "c"));
    assertEquals(Map.of("a", "second", "b", "third", "c", "third"), values);
  }

  @Test
  void writesToFewCellsNeverOverflowAndWritesToManyDo() {
    for (int round = 0; round < 100_000; round++) {
      commit(true, "value", "a", "b");
      replay.take(Long.MAX_VALUE);
    }
    assertThrows(
        CancellationException.class,
        () -> {
          for (int cell = 0; cell < 100_000; cell++) {
            commit(true, "value", "cell" + cell);
            replay.take(Long.MAX_VALUE);
          }
        });
  }
}
