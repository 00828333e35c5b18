package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import org.junit.jupiter.api.Test;

class PaceTest {
  private static final long MILLI = 1_000_000;

  /** About to wrap, as System.nanoTime() may be. */
  private long now = Long.MAX_VALUE - 5 * MILLI;

  private final Pace pace = new Pace(() -> now);

  /** Lets time pass until a build is allowed, and says how many milliseconds that took. */
  private long rest() {
    long millis = 0;
    while (!pace.mayBuild()) {
      now += MILLI;
      millis++;
    }
    return millis;
  }

  @Test
  void itRestsAfterADeltaButNotAfterAScan() {
    pace.built(false, 30 * MILLI);
    assertEquals(30, rest());
    pace.built(true, 900 * MILLI);
    assertEquals(0, rest());
  }

  @Test
  void failuresBackOffUntilASuccess() {
    for (long expected : new long[] {500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000}) {
      pace.failed(MILLI);
      assertEquals(expected, rest());
    }
    pace.built(true, MILLI);
    pace.failed(MILLI);
    assertEquals(500, rest());
  }

  @Test
  void aSlowFailureRestsTenTimesAsLong() {
    pace.failed(200 * MILLI);
    assertEquals(2000, rest());
  }

  @Test
  void compactionNeedsMuchChurnOrADoubt() {
    assertFalse(pace.isCompactionDue(10_000, 5, false));
    assertFalse(pace.isCompactionDue(20_000, 50_000, false));
    assertTrue(pace.isCompactionDue(20_000, 15_000, false));
    assertTrue(pace.isCompactionDue(1, 15_000, true));
  }

  @Test
  void compactionWaitsTenTimesAsLongAsTheLastScanTook() {
    pace.built(true, 100 * MILLI);
    now += 999 * MILLI;
    assertFalse(pace.isCompactionDue(1, 1, true));
    now += MILLI;
    assertTrue(pace.isCompactionDue(1, 1, true));
  }

  @Test
  void probesComeOnceASecond() {
    now += 600 * MILLI;
    assertFalse(pace.isProbeDue());
    now += 600 * MILLI;
    assertTrue(pace.isProbeDue());
    assertFalse(pace.isProbeDue());
  }
}
