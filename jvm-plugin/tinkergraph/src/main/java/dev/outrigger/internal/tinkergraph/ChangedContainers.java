package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.CommitHistory;
import dev.outrigger.internal.host.ReadSet;
import dev.outrigger.internal.host.Write;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;

/**
 * Takes the place of a transaction's set of changed vertices or edges, and so sees each write as it
 * begins, and each element as it is committed.
 *
 * <p>TinkerTransaction refuses a commit if the transaction's copy of a changed element has another
 * version than the committed one. After an engine's read that copy is taken late, and may be newer
 * than what was read. This gives such a copy a version that no element has.
 */
final class ChangedContainers extends HashSet<Object> {
  private static final long serialVersionUID = 1L;
  private static final long NO_VERSION = Long.MIN_VALUE;

  private final transient CommitHistory history;

  /** Null unless the engine has read for this transaction. */
  private final transient CommitHistory.Reader reader;

  /** The containers whose elements are new in this transaction. */
  private final transient Set<Object> created = new HashSet<>();

  private final long firstWrite;

  final transient CommitCapture capture;
  private final Write.Kind kind;

  /**
   * The containers whose committed element may have been written itself, and not a copy. That is
   * what an element that was kept from the transaction that wrote it does. No rollback undoes it.
   */
  private final transient Set<Object> writtenInPlace = new HashSet<>();

  ChangedContainers(
      Write.Kind kind, CommitCapture capture, CommitHistory history, CommitHistory.Reader reader) {
    this.kind = kind;
    this.capture = capture;
    this.history = history;
    this.reader = reader;
    this.firstWrite = history.now();
  }

  @Override
  public boolean add(Object container) {
    TinkerElement committed = Containers.committed(container);
    if (committed != null && Containers.copy(container).get() == committed) {
      writtenInPlace.add(container);
    }
    if (committed == null) {
      if (history.isWanted()) {
        created.add(container);
      }
    } else if (reader != null && wasRead(committed) && isOutdated(container, committed)) {
      spoilCopy(container, committed);
    }
    return super.add(container);
  }

  /** Takes in the containers of a transaction that began to write before the watch. */
  void adopt(Set<?> containers) {
    containers.forEach(super::add);
    writtenInPlace.addAll(containers);
  }

  /** The host locks, commits, rolls back and unlocks its containers through this. */
  @Override
  public void forEach(Consumer<Object> action) {
    for (Object container : this) {
      capture.run(action, container, kind, writtenInPlace.contains(container));
    }
  }

  /** Notes the changes of an ending transaction that the capture has not seen. */
  static void doubtUnseen(
      Set<?> containers, Write.Kind kind, long transactionNumber, CommitCapture capture) {
    boolean isWatched = containers instanceof ChangedContainers;
    for (Object container :
        isWatched ? ((ChangedContainers) containers).writtenInPlace : containers) {
      TinkerElement committed = Containers.committed(container);
      if (!isWatched || committed != null && committed.version() != transactionNumber) {
        capture.doubt(container, kind);
      }
    }
  }

  /**
   * Records those of {@code containers} that an ending transaction has committed. They are the
   * host's own set if it began to write before the watch.
   */
  static void record(Set<?> containers, long transactionNumber, CommitHistory history) {
    for (Object container : containers) {
      TinkerElement committed = Containers.committed(container);
      if (committed != null && committed.version() == transactionNumber) {
        history.record(item(committed), createdAt(container, containers));
      } else if (Containers.isRemoved(container)) {
        history.recordRemoval();
      }
    }
  }

  private static long createdAt(Object container, Set<?> containers) {
    ChangedContainers own =
        containers instanceof ChangedContainers ? (ChangedContainers) containers : null;
    return own != null && own.created.contains(container) ? own.firstWrite : CommitHistory.ALWAYS;
  }

  private boolean wasRead(TinkerElement element) {
    ReadSet reads = reader.reads();
    return element instanceof Vertex
        ? reads.reachesVertices
        : reads.edgeLabels.contains(element.label());
  }

  /**
   * A commit is recorded before it unlocks its containers, so the lock must be looked at first. One
   * that locks later than this is after the copy, and the host sees that conflict itself.
   */
  private boolean isOutdated(Object container, TinkerElement committed) {
    return Containers.isLocked(container) || reader.isOutdated(item(committed));
  }

  /** Not the container, which would keep a removed element's memory. */
  private static Object item(TinkerElement element) {
    return Map.entry(element instanceof Vertex, element.id());
  }

  private static void spoilCopy(Object container, TinkerElement committed) {
    ThreadLocal<TinkerElement> copy = Containers.copy(container);
    if (copy.get() == null || copy.get() == committed) {
      copy.set(Containers.cloneOf(committed));
    }
    Containers.setVersion(copy.get(), NO_VERSION);
  }
}
