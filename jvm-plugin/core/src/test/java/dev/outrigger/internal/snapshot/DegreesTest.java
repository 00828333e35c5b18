package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.internal.proto.HostSchema;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.junit.jupiter.api.Test;

class DegreesTest {
  private static final int VERTICES = 5000;
  private static final ElementIndex INDEX =
      ElementIndexTest.of(IntStream.range(0, VERTICES).boxed().toArray());

  private static HostSchema described(Degrees degrees) {
    HostSchema.Builder schema = HostSchema.newBuilder();
    degrees.describe(schema);
    return schema.build();
  }

  @Test
  void afterChurnTheCountsAreThoseOfAScan() {
    Random random = new Random(1);
    Degrees followed = new Degrees(0);
    List<int[]> edges = new ArrayList<>();
    for (int delta = 0; delta < 2000; delta++) {
      int[] removed = new int[0];
      Map<String, Long> removedByLabel = Map.of();
      if (delta % 3 == 2) {
        int[] edge = edges.remove(random.nextInt(edges.size()));
        removed = new int[] {edge[0], edge[1]};
        removedByLabel = Map.of("label" + edge[2], 1L);
      }
      int[] edge = {random.nextInt(10) * 500, random.nextInt(10) * 500, delta / 4};
      edges.add(edge);
      Degrees.Additions added = new Degrees.Additions();
      added.add(edge[0], "label" + edge[2], edge[1]);
      followed.follow(INDEX, added, removed, removedByLabel);
    }
    Degrees scanned = new Degrees(VERTICES);
    edges.forEach(edge -> scanned.add(edge[0], "label" + edge[2], edge[1]));
    assertEquals(described(scanned), described(followed));
    assertEquals(
        edges.stream().filter(edge -> edge[1] == 4500).count(), followed.of(4500, Direction.IN));
  }

  @Test
  void aLabelDriftsWhenItsCountIsFarOff() {
    Degrees degrees = new Degrees(VERTICES);
    IntStream.range(0, 4000).forEach(vertex -> degrees.add(vertex, "old", 0));
    assertFalse(add(degrees, "old", 600));
    assertTrue(add(degrees, "old", 600));
    assertFalse(add(degrees, "old", 600));
    assertTrue(add(degrees, "new", 600));
  }

  private static boolean add(Degrees degrees, String label, int count) {
    Degrees.Additions added = new Degrees.Additions();
    IntStream.range(0, count).forEach(vertex -> added.add(vertex, label, 1));
    return degrees.follow(INDEX, added, new int[0], Map.of());
  }
}
