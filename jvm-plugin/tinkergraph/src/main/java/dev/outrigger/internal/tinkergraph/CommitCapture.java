package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Commit;
import dev.outrigger.internal.host.Write;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;

/**
 * Gathers what one transaction of a TinkerTransactionGraph commits, on that transaction's thread.
 *
 * <p>A commit locks all its containers, replaces their elements one by one, and is logged before it
 * unlocks. It begins in the log between the first two of those. So two commits to one element are
 * numbered in the order of their writes, and what is copied here is this commit's own.
 */
final class CommitCapture {
  private final ChangeLog log;
  private final List<Write> writes = new ArrayList<>();

  /** Null until it has begun. */
  private Commit commit;

  private boolean hasEnded;

  CommitCapture(ChangeLog log) {
    this.log = log;
  }

  /**
   * Runs one of the host's actions on a container, and notes the outcome if that is its commit.
   * {@code isWrittenInPlace} says that the committed element cannot tell what it was before.
   */
  void run(Consumer<Object> action, Object container, Write.Kind kind, boolean isWrittenInPlace) {
    if (hasEnded || !Containers.isLockedByThisThread(container)) {
      action.accept(container);
      return;
    }
    begin();
    TinkerElement before = Containers.committed(container);
    long version = before == null ? 0 : before.version();
    action.accept(container);
    TinkerElement after = Containers.committed(container);
    if (!commit.isWanted || after == before && (after == null || after.version() == version)) {
      return;
    }
    Object id = Containers.id(container);
    try {
      if (isWrittenInPlace && after != null) {
        writes.add(Write.removal(kind, id, before == null ? null : before.label()));
        writes.add(CommittedElements.whole(kind, id, after));
      } else {
        CommittedElements.addChanges(kind, id, before, after, writes);
      }
    } catch (RuntimeException writtenInPlaceByAnother) {
      doubt(container, kind);
    }
  }

  /** Notes an element whose state must be read back. */
  void doubt(Object container, Write.Kind kind) {
    begin();
    writes.add(Write.unknown(kind, Containers.id(container), null));
  }

  void end() {
    hasEnded = true;
    if (commit != null) {
      log.end(commit, commit.isWanted ? writes : null);
    }
  }

  private void begin() {
    if (commit == null) {
      commit = log.begin();
    }
  }
}
