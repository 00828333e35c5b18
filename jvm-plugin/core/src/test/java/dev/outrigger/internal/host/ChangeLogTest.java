package dev.outrigger.internal.host;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

class ChangeLogTest {
  private final ChangeLog log = new ChangeLog(false);
  private final Backlog backlog = log.follow(1 << 20);

  private static Write key(Object vertex, String key) {
    return Write.property(vertex, key, PropertyCopy.NONE);
  }

  private static ReadSet reads(String vertexLabel, String key, String edgeLabel) {
    return new ReadSet(
        true,
        new ReadSet.Names(Set.of(vertexLabel), false),
        new ReadSet.Names(Set.of(key), false),
        new ReadSet.Names(Set.of(edgeLabel), false));
  }

  private long commit(Write... writes) {
    Commit commit = log.begin();
    log.end(commit, List.of(writes));
    return commit.number();
  }

  private List<Boolean> areKnown(Commit commit) {
    return commit.writes().stream().map(write -> write.isKnown).collect(Collectors.toList());
  }

  @Test
  void aCommitIsHandedOverOnlyWithAllThatBeganBeforeIt() {
    Commit first = log.begin();
    Commit second = log.begin();
    Commit third = log.begin();
    log.end(second, List.of(key(2, "k")));
    assertEquals(2, log.version());
    assertEquals(List.of(), backlog.peek(Long.MAX_VALUE));
    log.end(first, List.of(key(1, "k")));
    assertEquals(2, log.version());
    assertEquals(List.of(first, second), backlog.peek(Long.MAX_VALUE));
    assertFalse(backlog.hasEnded(third.number()));
  }

  @Test
  void ofTwoThatOverlapTheLaterDoubtsJustTheCellsThatTheyShare() {
    Commit first = log.begin();
    Commit second = log.begin();
    log.end(first, List.of(key(1, "a"), Write.removal(Write.Kind.VERTEX, 2, null)));
    Commit third = log.begin();
    log.end(second, List.of(key(1, "a"), key(1, "b"), key(2, "a"), key(3, "a")));
    log.end(third, List.of(key(2, "b")));
    assertEquals(List.of(true, true), areKnown(first));
    assertEquals(List.of(false, true, false, true), areKnown(second));
    assertEquals(List.of(true), areKnown(third));
  }

  @Test
  void aRivalFromBeforeAnyoneFollowedMayHaveWrittenAnything() {
    backlog.close();
    Commit unwatched = log.begin();
    Backlog later = log.follow(1 << 20);
    Commit watched = log.begin();
    log.end(watched, List.of(key(1, "a")));
    log.end(unwatched, null);
    assertEquals(List.of(watched), later.peek(Long.MAX_VALUE));
    assertEquals(List.of(false), areKnown(watched));
  }

  @Test
  void aCommitThatChangedNothingIsNotWaitedFor() {
    commit();
    assertEquals(0, log.version());
  }

  @Test
  void aReaderNeedsOnlyTheWritesToWhatItReads() {
    long age = commit(key(1, "age"));
    long knows = commit(Write.removal(Write.Kind.EDGE, 7, "knows"));
    long person = commit(Write.newVertex(2, 2, "person", PropertyCopy.NONE));
    assertEquals(0, log.version(reads("page", "name", "likes")));
    assertEquals(age, log.version(reads("page", "age", "likes")));
    assertEquals(knows, log.version(reads("page", "age", "knows")));
    assertEquals(person, log.version(reads("person", "name", "likes")));
    assertEquals(person, log.version(ReadSet.EVERYTHING));
    long unnamed = commit(Write.unknown(Write.Kind.EDGE, 8, null));
    assertEquals(unnamed, log.version(reads("page", "name", "likes")));
    long removal = commit(Write.removal(Write.Kind.VERTEX, 2, "person"));
    assertEquals(removal, log.version(ReadSet.NOTHING));
  }

  @Test
  void namesThatAreForgottenStillCount() {
    long first = commit(key(1, "first"));
    for (int name = 0; name < 5000; name++) {
      commit(key(1, "key" + name));
    }
    assertTrue(log.version(reads("page", "first", "likes")) >= first);
  }

  @Test
  void singleWritesJoinUntilTheyAreRead() {
    Object vertex = new Object();
    log.add(() -> key(vertex, "a"));
    log.add(() -> key(vertex, "a"));
    log.add(() -> key(vertex, "b"));
    Commit joined = backlog.peek(Long.MAX_VALUE).get(0);
    log.add(() -> key(vertex, "b"));
    assertEquals(List.of(3L, 2), List.of(joined.number(), joined.writes().size()));
    backlog.dropThrough(3);
    assertEquals(4, backlog.peek(Long.MAX_VALUE).get(0).number());
    backlog.dropThrough(4);
    assertEquals(0, backlog.bytes());
  }

  @Test
  void anOverflowLosesOnlyTheBacklogThatIsTooSmall() {
    Backlog small = log.follow(1000);
    for (int vertex = 0; vertex < 100; vertex++) {
      commit(key(vertex, "a"));
    }
    assertTrue(small.isLost());
    assertEquals(0, small.bytes());
    assertEquals(100, backlog.peek(Long.MAX_VALUE).size());
  }
}
