package dev.outrigger.internal.tinkergraph;

/**
 * Keeps a scan from writing an id twice. An iterator of a ConcurrentHashMap may meet a key again if
 * that was removed and put back meanwhile, but only within one bin, so the last few ids suffice.
 */
final class RecentIds {
  /** A bin with more than eight entries is a tree, which puts new ones behind an iterator. */
  private static final int KEPT = 16;

  private final Object[] ids = new Object[KEPT];
  private final int[] hashes = new int[KEPT];
  private int next;

  /** False if it has just come by. */
  boolean add(Object id) {
    int hash = id.hashCode();
    for (int at = 0; at < KEPT; at++) {
      if (hashes[at] == hash && id.equals(ids[at])) {
        return false;
      }
    }
    ids[next] = id;
    hashes[next] = hash;
    next = (next + 1) % KEPT;
    return true;
  }
}
