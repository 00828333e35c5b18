package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class ElementIndexTest {
  private static ElementIndex of(Object... handles) {
    return new ElementIndex(
        handles, Arrays.stream(handles).mapToInt(Object::hashCode).toArray(), 0);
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
    assertArrayEquals(new int[] {1}, index.indicesOf(Set.of("BBBB", "AaBB")));
    assertEquals(-1, of().indexOf("AaAa"));
  }

  @Test
  void permutingTakesEachElementFromItsRow() {
    assertHolds(of("a", "b", "c").permuted(new int[] {2, 0, 1}), "c", "a", "b");
  }

  @Test
  void aFreedSlotIsFilledByALaterDelta() {
    ElementIndex first = of("a", "b", "c");
    ElementIndex second = first.inPlace(new int[] {1}, of("d"), new int[] {3});
    assertHolds(second, "a", null, "c", "d");
    assertEquals(-1, second.indexOf("b"));
    assertEquals(1, second.nextFree(0));
    assertEquals(4, second.nextFree(2));

    assertHolds(second.inPlace(new int[0], of("e", "a"), new int[] {1, 0}), "a", "e", "c", "d");
    assertHolds(first, "a", "b", "c");
  }

  @Test
  void splicingAgreesWithAList() {
    Random random = new Random(1);
    for (int round = 0; round < 500; round++) {
      Object[] before = IntStream.range(0, random.nextInt(12)).boxed().toArray();
      int[] removed =
          IntStream.range(0, before.length).filter(at -> random.nextBoolean()).toArray();
      Object[] added = IntStream.range(100, 100 + random.nextInt(5)).boxed().toArray();

      List<Object> expected = new ArrayList<>(List.of(before));
      Arrays.stream(removed).forEach(at -> expected.remove(before[at]));
      for (Object handle : added) {
        expected.add(random.nextInt(expected.size() + 1), handle);
      }
      int[] places = Arrays.stream(added).mapToInt(expected::indexOf).toArray();
      assertHolds(of(before).spliced(removed, of(added), places), expected.toArray());
    }
  }
}
