package dev.outrigger.internal.host;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CommitHistoryTest {
  private final CommitHistory history = new CommitHistory();

  private CommitHistory.Reader read() {
    CommitHistory.Reader reader = history.open();
    reader.read(ReadSet.EVERYTHING, () -> "a snapshot");
    return reader;
  }

  @Test
  void onlyAChangeAfterTheReadConflicts() {
    CommitHistory.Reader early = read();
    history.record("a", CommitHistory.ALWAYS);
    CommitHistory.Reader late = read();
    assertTrue(early.isOutdated("a"));
    assertFalse(early.isOutdated("b"));
    assertFalse(late.isOutdated("a"));
  }

  @Test
  void aNewItemConflictsOnceALaterReadCouldSeeIt() {
    CommitHistory.Reader reader = read();
    history.record("new", history.now());
    assertFalse(reader.isOutdated("new"));
    reader.read(ReadSet.EVERYTHING, () -> "a later snapshot");
    assertTrue(reader.isOutdated("new"));
  }

  @Test
  void aNewItemConflictsIfItMayReplaceARemovedOne() {
    CommitHistory.Reader reader = read();
    history.recordRemoval();
    history.record("new", history.now());
    assertTrue(reader.isOutdated("new"));
  }

  @Test
  void anUnknownCommitConflictsWithEveryEarlierRead() {
    CommitHistory.Reader early = read();
    history.recordEverything();
    assertTrue(early.isOutdated("a"));
    assertFalse(read().isOutdated("a"));
  }

  @Test
  void aForgottenChangeStillConflicts() {
    CommitHistory.Reader reader = read();
    history.record("forgotten", CommitHistory.ALWAYS);
    IntStream.range(0, 1 << 18).forEach(item -> history.record(item, CommitHistory.ALWAYS));
    assertTrue(reader.isOutdated("forgotten"));
  }

  @Test
  void changesAreKeptUntilTheLastReaderCloses() {
    CommitHistory.Reader first = read();
    CommitHistory.Reader second = read();
    history.record("a", CommitHistory.ALWAYS);
    first.close();
    assertTrue(second.isOutdated("a"));
    second.close();
    assertFalse(history.isWanted());
  }

  @Test
  void readsAccumulate() {
    ReadSet.Names none = ReadSet.Names.NONE;
    CommitHistory.Reader reader = history.open();
    reader.read(new ReadSet(true, none, new ReadSet.Names(Set.of("age"), false), none), () -> 1);
    reader.read(new ReadSet(false, none, new ReadSet.Names(Set.of("name"), false), none), () -> 2);
    assertEquals(Set.of("age", "name"), reader.reads().keys.named);
    assertTrue(reader.reads().reachesVertices);
    assertTrue(reader.reads().edgeLabels.isEmpty());
  }
}
