package dev.outrigger.internal.host;

import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * What was committed while transactions that had read through the engine were open.
 *
 * <p>A host refuses a lost update because the transaction holds the copy of the element that it
 * read. The engine leaves no such copy. So an adapter asks here, for each item that the transaction
 * writes, whether another has changed it since the engine's read. An <i>item</i> is whatever the
 * host detects conflicts on, such as an element or one of its keys.
 *
 * <p>Every doubt counts as a change: a conflict can be retried, and a lost update cannot.
 */
public final class CommitHistory {
  /** The time of creation of an item that was there before the commit that changes it. */
  public static final long ALWAYS = 0;

  /** Bounds the heap that it holds. A reader from before what is forgotten doubts every item. */
  private static final int CAPACITY = 1 << 18;

  private static final class Change {
    final long createdAt;
    final long changedAt;

    Change(long createdAt, long changedAt) {
      this.createdAt = createdAt;
      this.changedAt = changedAt;
    }
  }

  private final AtomicLong clock = new AtomicLong(ALWAYS + 1);

  // Written under the lock of this.
  private volatile int readers;
  private long forgottenUpTo;
  private long lastRemoval;

  /** The least recently changed comes first. */
  private Map<Object, Change> changes = new LinkedHashMap<>();

  /** A time for {@link #record}, to be taken before the new item can be in any snapshot. */
  public long now() {
    return clock.get();
  }

  /** Whether anyone will ask about what is committed now. */
  public boolean isWanted() {
    return readers > 0;
  }

  /**
   * Notes that a commit changed {@code item}. The host's version must have risen already, so that a
   * reader that comes later gets a snapshot with the commit.
   */
  public synchronized void record(Object item, long createdAt) {
    if (readers == 0) {
      return;
    }
    Change earlier = changes.remove(item);
    long created = earlier == null ? createdAt : earlier.createdAt;
    changes.put(item, new Change(created, clock.incrementAndGet()));
    if (changes.size() > CAPACITY) {
      Iterator<Change> oldest = changes.values().iterator();
      forgottenUpTo = oldest.next().changedAt;
      oldest.remove();
    }
  }

  /** Notes that a commit removed an element. A new one may since stand for what was read of it. */
  public synchronized void recordRemoval() {
    lastRemoval = clock.incrementAndGet();
  }

  /** Notes that a commit may have changed anything. */
  public synchronized void recordEverything() {
    forgottenUpTo = clock.incrementAndGet();
    changes = new LinkedHashMap<>();
  }

  /** For a transaction that is about to read through the engine for the first time. */
  public synchronized Reader open() {
    readers++;
    return new Reader(clock.get());
  }

  /** The engine's reads for one transaction. It must be closed when that ends. */
  public final class Reader {
    private final long firstRead;

    // Guarded by the history.
    private long lastRead;
    private ReadSet reads = ReadSet.NOTHING;

    private Reader(long firstRead) {
      this.firstRead = firstRead;
    }

    /** Notes a read from the snapshot that {@code take} gives. */
    public <T> T read(ReadSet more, Supplier<T> take) {
      T snapshot = take.get();
      synchronized (CommitHistory.this) {
        lastRead = clock.getAndIncrement();
        reads = reads.and(more);
      }
      return snapshot;
    }

    public ReadSet reads() {
      synchronized (CommitHistory.this) {
        return reads;
      }
    }

    /** Whether another commit may have changed {@code item} since one of the reads could see it. */
    public boolean isOutdated(Object item) {
      synchronized (CommitHistory.this) {
        Change change = changes.get(item);
        if (change == null) {
          return forgottenUpTo > firstRead;
        }
        boolean mayReplace = Math.max(lastRemoval, forgottenUpTo) > firstRead;
        boolean mayHaveBeenRead = change.createdAt <= lastRead || mayReplace;
        return mayHaveBeenRead && change.changedAt > firstRead;
      }
    }

    public void close() {
      synchronized (CommitHistory.this) {
        if (--readers == 0 && !changes.isEmpty()) {
          changes = new LinkedHashMap<>();
        }
      }
    }
  }
}
