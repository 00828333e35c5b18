package dev.outrigger.internal.snapshot;

import org.apache.tinkerpop.gremlin.structure.Element;

/** The host's own element objects by the engine's numbers, and the way back. */
public final class ElementIndex {
  private final Element[] elements;

  /** Open addressing by identity; a slot holds a number plus one. Built at the first look-up. */
  private volatile int[] slots;

  ElementIndex(Element[] elements) {
    this.elements = elements;
  }

  public int size() {
    return elements.length;
  }

  public Element get(int index) {
    return elements[index];
  }

  /** The number of this very object, or -1. A detached copy behaves differently, so it has none. */
  public int indexOf(Object element) {
    int[] table = slots != null ? slots : build();
    return table[slotOf(table, element)] - 1;
  }

  private synchronized int[] build() {
    if (slots == null) {
      int[] table = new int[(int) Math.min(Integer.MAX_VALUE - 8, 2L * elements.length + 1)];
      for (int index = 0; index < elements.length; index++) {
        table[slotOf(table, elements[index])] = index + 1;
      }
      slots = table;
    }
    return slots;
  }

  private int slotOf(int[] table, Object element) {
    long hash = Integer.toUnsignedLong(System.identityHashCode(element) * 0x9e3779b9);
    int slot = (int) (hash * table.length >>> 32);
    while (table[slot] != 0 && elements[table[slot] - 1] != element) {
      slot = slot + 1 == table.length ? 0 : slot + 1;
    }
    return slot;
  }
}
