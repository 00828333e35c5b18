package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ElementIndexTest {
  static ElementIndex of(Object... handles) {
    int[] hashes = Arrays.stream(handles).mapToInt(Object::hashCode).toArray();
    return ElementIndex.of(hashes, number -> handles[number]);
  }

  /** Checks both directions. Null stands for a free slot. */
  private static void assertHolds(ElementIndex index, Object... expected) {
    assertArrayEquals(expected, IntStream.range(0, index.slots()).mapToObj(index::get).toArray());
    int size = 0;
    for (int slot = 0; slot < expected.length; slot++) {
      if (expected[slot] != null) {
        assertEquals(slot, index.indexOf(expected[slot]));
        size++;
      }
    }
    assertEquals(size, index.size());
  }

  @Test
  void handlesWithOneHashAreToldApart() {
    // These three strings have the same hash code.
    ElementIndex index = of("AaAa", "BBBB");
    assertEquals(1, index.indexOf(new String("BBBB")));
    assertEquals(-1, index.indexOf("AaBB"));
    assertArrayEquals(new int[] {0, 1}, index.indicesOf(List.of("BBBB", "AaBB", "AaAa")));
    assertEquals("AaAa", index.find("AaBB".hashCode(), "AaAa"::equals));
    assertEquals(-1, of().indexOf("AaAa"));
  }

  @Test
  void aFreedSlotIsFilledOnlyByALaterDelta() {
    ElementIndex first = of("a", "b", "c");
    ElementIndex.Editor editor = first.edit();
    editor.remove(1);
    assertEquals(3, editor.put("d"));
    ElementIndex second = editor.build();

    editor = second.edit();
    String again = new String("a");
    assertEquals(List.of(1, 0, 4), List.of(editor.put("e"), editor.put(again), editor.put("f")));
    ElementIndex third = editor.build();

    assertHolds(first, "a", "b", "c");
    assertHolds(second, "a", null, "c", "d");
    assertHolds(third, "a", "e", "c", "d", "f");
    assertSame(again, third.get(0));
    assertEquals(-1, second.indexOf("b"));
  }

  @Test
  void aNumberThatIsInUseIsRefused() {
    assertThrows(IllegalStateException.class, () -> of("a").edit().set(0, "b"));
  }

  @Test
  void aDistantNumberLeavesTheOthersFree() {
    ElementIndex.Editor editor = of("a").edit();
    editor.set(3 << 20, "b");
    ElementIndex index = editor.build();
    assertEquals(3 << 20, index.indexOf("b"));
    assertNull(index.get(1 << 20));
  }

  /** Each version starts from any earlier one, as after a delta that failed. */
  @Test
  void everyVersionKeepsItsOwnMapping() {
    Random random = new Random(1);
    List<ElementIndex> versions = new ArrayList<>(List.of(of()));
    List<Map<Integer, Object>> expected = new ArrayList<>(List.of(Map.of()));
    for (long next = 0; versions.size() < 60; ) {
      int base = Math.max(0, versions.size() - 1 - random.nextInt(3));
      ElementIndex.Editor editor = versions.get(base).edit();
      Map<Integer, Object> model = new HashMap<>(expected.get(base));
      for (int change = random.nextInt(600); change > 0; change--) {
        int slot = random.nextInt(versions.get(base).slots() + 1);
        if (random.nextInt(3) == 0 && model.remove(slot) != null) {
          editor.remove(slot);
        } else {
          Long handle = ++next << 8;
          assertNull(model.put(editor.put(handle), handle));
        }
      }
      versions.add(editor.build());
      expected.add(model);
    }
    for (int version = 0; version < versions.size(); version++) {
      ElementIndex index = versions.get(version);
      Map<Integer, Object> model = expected.get(version);
      assertEquals(model.size(), index.size());
      assertHolds(index, IntStream.range(0, index.slots()).mapToObj(model::get).toArray());
    }
  }
}
