package dev.outrigger.internal.snapshot;

import java.util.Arrays;
import java.util.BitSet;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Maps the engine's numbers for elements to the host's handles, and back. Immutable: a delta makes
 * a new one.
 *
 * <p>Vertices keep their numbers, so a removal leaves a free slot ({@link #inPlace}). Edges are
 * numbered in the engine's sort order, so they shift and never leave one ({@link #spliced}).
 */
public final class ElementIndex {
  /** The log of the size of the Bloom filter with which {@link #indicesOf} skips most handles. */
  private static final int FILTER_BITS = 20;

  /** Null in a free slot. */
  private final Object[] handles;

  /** Of each handle, so that a search need not touch the handles themselves. */
  private final int[] hashes;

  /** How many slots are free. */
  private final int free;

  /** Open addressing; an entry holds a number plus one. Built at the first look-up. */
  private volatile int[] table;

  ElementIndex(Object[] handles, int[] hashes, int free) {
    this.handles = handles;
    this.hashes = hashes;
    this.free = free;
  }

  /** How many elements there are. */
  public int size() {
    return handles.length - free;
  }

  /** How many numbers there are, free ones included. */
  int slots() {
    return handles.length;
  }

  public Object get(int index) {
    return handles[index];
  }

  /** The number of the element, or -1. */
  public int indexOf(Object handle) {
    int[] entries = table != null ? table : build();
    int hash = handle.hashCode();
    for (int at = bucket(hash, entries.length); entries[at] != 0; at = next(at, entries.length)) {
      int index = entries[at] - 1;
      if (handles[index] == handle || hashes[index] == hash && handles[index].equals(handle)) {
        return index;
      }
    }
    return -1;
  }

  /** The handle that has this hash code and passes {@code test}, or null. */
  public Object find(int hash, Predicate<Object> test) {
    int[] entries = table != null ? table : build();
    for (int at = bucket(hash, entries.length); entries[at] != 0; at = next(at, entries.length)) {
      int index = entries[at] - 1;
      if (hashes[index] == hash && test.test(handles[index])) {
        return handles[index];
      }
    }
    return null;
  }

  /** The numbers of those of {@code wanted} that are here, ascending. Builds no table. */
  int[] indicesOf(Set<Object> wanted) {
    BitSet filter = new BitSet(1 << FILTER_BITS);
    wanted.forEach(handle -> filter.set(bucket(handle.hashCode(), 1 << FILTER_BITS)));
    IntStream.Builder found = IntStream.builder();
    for (int index = 0; index < hashes.length && !wanted.isEmpty(); index++) {
      if (filter.get(bucket(hashes[index], 1 << FILTER_BITS)) && wanted.contains(handles[index])) {
        found.add(index);
      }
    }
    return found.build().toArray();
  }

  /** The first free slot from {@code start} on; past the end, every slot is free. */
  int nextFree(int start) {
    int slot = free == 0 ? Math.max(start, handles.length) : start;
    while (slot < handles.length && handles[slot] != null) {
      slot++;
    }
    return slot;
  }

  /** The index whose element {@code i} is element {@code rows[i]} of this one. */
  ElementIndex permuted(int[] rows) {
    ElementIndex sorted = new ElementIndex(new Object[rows.length], new int[rows.length], 0);
    for (int index = 0; index < rows.length; index++) {
      sorted.handles[index] = handles[rows[index]];
      sorted.hashes[index] = hashes[rows[index]];
    }
    return sorted;
  }

  /** With the {@code freed} slots empty, and each of {@code added} in its slot. Nothing moves. */
  ElementIndex inPlace(int[] freed, ElementIndex added, int[] slots) {
    int length = Math.max(handles.length, Arrays.stream(slots).max().orElse(-1) + 1);
    long filled =
        Arrays.stream(slots).filter(slot -> slot < handles.length && handles[slot] == null).count();
    ElementIndex next =
        new ElementIndex(
            Arrays.copyOf(handles, length),
            Arrays.copyOf(hashes, length),
            free + freed.length - (int) filled);
    Arrays.stream(freed).forEach(slot -> next.handles[slot] = null);
    return next.place(added, slots);
  }

  /**
   * Without the elements {@code removed}, which ascend, and with each of {@code added} at its
   * number in {@code places}. The rest keep their order.
   */
  ElementIndex spliced(int[] removed, ElementIndex added, int[] places) {
    int length = handles.length - removed.length + places.length;
    ElementIndex next = new ElementIndex(new Object[length], new int[length], 0);
    int[] taken = Arrays.stream(places).sorted().toArray();
    int from = 0;
    int to = 0;
    int gone = 0;
    int filled = 0;
    while (from < handles.length) {
      int untilRemoved = (gone < removed.length ? removed[gone] : handles.length) - from;
      int untilTaken = (filled < taken.length ? taken[filled] : length) - to;
      if (untilRemoved == 0) {
        from++;
        gone++;
      } else if (untilTaken == 0) {
        to++;
        filled++;
      } else {
        int run = Math.min(untilRemoved, untilTaken);
        System.arraycopy(handles, from, next.handles, to, run);
        System.arraycopy(hashes, from, next.hashes, to, run);
        from += run;
        to += run;
      }
    }
    return next.place(added, places);
  }

  private ElementIndex place(ElementIndex added, int[] places) {
    for (int row = 0; row < places.length; row++) {
      handles[places[row]] = added.handles[row];
      hashes[places[row]] = added.hashes[row];
    }
    return this;
  }

  private synchronized int[] build() {
    if (table == null) {
      int[] entries = new int[(int) Math.min(Integer.MAX_VALUE - 8, 2L * handles.length + 1)];
      for (int index = 0; index < handles.length; index++) {
        if (handles[index] != null) {
          int at = bucket(hashes[index], entries.length);
          while (entries[at] != 0) {
            at = next(at, entries.length);
          }
          entries[at] = index + 1;
        }
      }
      table = entries;
    }
    return table;
  }

  /** Fibonacci hashing, scaled to a table of any length. */
  private static int bucket(int hash, int length) {
    return (int) (Integer.toUnsignedLong(hash * 0x9e3779b9) * length >>> 32);
  }

  private static int next(int at, int length) {
    return at + 1 == length ? 0 : at + 1;
  }
}
