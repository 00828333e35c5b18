package dev.outrigger.internal.snapshot;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;

class PaceTest {
  private static final long MILLI = 1_000_000;

  /** About to wrap, as System.nanoTime() may be. */
  private long now = Long.MAX_VALUE - 5 * MILLI;

  private final Pace pace = new Pace(() -> now);

  /** Lets time pass until the rest is over, and says how many milliseconds that took. */
  private long rest(BooleanSupplier isOver) {
    long millis = 0;
    while (!isOver.getAsBoolean()) {
      now += MILLI;
      millis++;
    }
    return millis;
  }

  @Test
  void itRestsTenTimesAsLongAsADeltaTookButAtMostASecond() {
    pace.applied(3 * MILLI);
    assertEquals(30, rest(pace::isRestedFromDelta));
    pace.applied(900 * MILLI);
    assertEquals(1000, rest(pace::isRestedFromDelta));
  }

  @Test
  void aScanHoldsUpTheNextScanAndNoDelta() {
    pace.scanned(100 * MILLI);
    assertTrue(pace.isRestedFromDelta());
    assertEquals(1000, rest(pace::isRestedFromScan));
  }

  @Test
  void failuresBackOffUntilASuccess() {
    for (long expected : new long[] {500, 1000, 2000, 4000, 8000, 16_000, 30_000, 30_000}) {
      pace.failed(MILLI);
      assertEquals(expected, rest(pace::isRestedFromFailure));
    }
    pace.scanned(MILLI);
    pace.failed(MILLI);
    assertEquals(500, rest(pace::isRestedFromFailure));
  }

  @Test
  void aSlowFailureRestsTenTimesAsLong() {
    pace.failed(200 * MILLI);
    assertEquals(2000, rest(pace::isRestedFromFailure));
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
