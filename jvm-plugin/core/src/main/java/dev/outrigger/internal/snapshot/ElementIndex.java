package dev.outrigger.internal.snapshot;

import java.util.Arrays;
import java.util.Collection;
import java.util.function.IntFunction;
import java.util.function.Predicate;

/**
 * Maps the engine's numbers for elements to the host's handles, and back.
 *
 * <p>Immutable. A delta makes a new one, which shares with its base all that it leaves alone. So a
 * run keeps its own mapping though numbers are reused, and a delta that fails spoils nothing.
 */
public final class ElementIndex {
  /** Null in a free slot. */
  private final PagedArray<Object> handles;

  private final HashIndex numbers;
  private final int slots;

  /** The slots that {@link Editor#put} may fill; null if there is none. */
  private final FreeSlot free;

  private ElementIndex(PagedArray<Object> handles, HashIndex numbers, int slots, FreeSlot free) {
    this.handles = handles;
    this.numbers = numbers;
    this.slots = slots;
    this.free = free;
  }

  /** Takes the hash code and the handle of each number. */
  static ElementIndex of(int[] hashes, IntFunction<Object> handleOf) {
    PagedArray<Object>.Editor handles = new PagedArray<>().edit();
    for (int number = 0; number < hashes.length; number++) {
      handles.set(number, handleOf.apply(number));
    }
    return new ElementIndex(handles.build(), HashIndex.of(hashes), hashes.length, null);
  }

  /** How many elements there are. */
  public int size() {
    return numbers.size();
  }

  /** How many numbers there are, free ones included. */
  int slots() {
    return slots;
  }

  /** Null if the number is free. */
  public Object get(int index) {
    return handles.get(index);
  }

  /** The number of the element, or -1. */
  public int indexOf(Object handle) {
    return numbers.find(
        handle.hashCode(),
        index -> {
          Object held = handles.get(index);
          return held == handle || held.equals(handle);
        });
  }

  /** The handle that has this hash code and passes {@code test}, or null. */
  public Object find(int hash, Predicate<Object> test) {
    int found = numbers.find(hash, index -> test.test(handles.get(index)));
    return found < 0 ? null : handles.get(found);
  }

  /** The numbers of those of {@code wanted} that are here, ascending. None may be given twice. */
  int[] indicesOf(Collection<Object> wanted) {
    int[] found = new int[wanted.size()];
    int count = 0;
    for (Object handle : wanted) {
      found[count] = indexOf(handle);
      count += found[count] < 0 ? 0 : 1;
    }
    Arrays.sort(found, 0, count);
    return Arrays.copyOf(found, count);
  }

  Editor edit() {
    return new Editor();
  }

  /**
   * Makes the next version. The JVM numbers vertices, with {@link #put} and {@link #remove}. The
   * engine numbers edges, and those follow it with {@link #set} and {@link #clear}.
   */
  final class Editor {
    private final PagedArray<Object>.Editor editedHandles = handles.edit();
    private final HashIndex.Editor editedNumbers = numbers.edit();
    private int editedSlots = slots;
    private FreeSlot freeBefore = free;
    private FreeSlot freedNow;

    /**
     * Returns the element's slot: its own, or else one that an earlier delta freed, or else a new
     * one. An element is put at most once.
     */
    int put(Object handle) {
      int slot = indexOf(handle);
      if (slot >= 0) {
        // An equal handle may be another object: TinkerGraph lets an id be used again.
        if (handles.get(slot) != handle) {
          editedHandles.set(slot, handle);
        }
        return slot;
      }
      if (freeBefore == null) {
        slot = editedSlots;
      } else {
        slot = freeBefore.slot;
        freeBefore = freeBefore.next;
      }
      set(slot, handle);
      return slot;
    }

    /** Frees a slot, for a later delta to fill. */
    void remove(int slot) {
      clear(slot);
      freedNow = new FreeSlot(slot, freedNow);
    }

    /** The slot must be free. */
    void set(int slot, Object handle) {
      if (editedHandles.get(slot) != null) {
        throw new IllegalStateException("the number " + slot + " is given to two elements");
      }
      editedHandles.set(slot, handle);
      editedNumbers.add(handle.hashCode(), slot);
      editedSlots = Math.max(editedSlots, slot + 1);
    }

    /** The slot must hold an element. */
    void clear(int slot) {
      editedNumbers.remove(editedHandles.get(slot).hashCode(), slot);
      editedHandles.set(slot, null);
    }

    /** The editor must not be used after this. */
    ElementIndex build() {
      FreeSlot allFree = freeBefore;
      for (FreeSlot freed = freedNow; freed != null; freed = freed.next) {
        allFree = new FreeSlot(freed.slot, allFree);
      }
      return new ElementIndex(editedHandles.build(), editedNumbers.build(), editedSlots, allFree);
    }
  }

  /** A stack that versions share. */
  private static final class FreeSlot {
    final int slot;
    final FreeSlot next;

    FreeSlot(int slot, FreeSlot next) {
      this.slot = slot;
      this.next = next;
    }
  }
}
