package dev.outrigger.internal.status;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.outrigger.internal.config.Settings;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class StatusTest {
  private final Status status = new Status(Settings.of(), null, "no native library");

  @Test
  void aFailureIsTheState() {
    assertEquals("no native library", status.report(true).get("state"));
    assertEquals(0L, status.report(true).get("vertices"));
  }

  @Test
  void aRestrictedReportSaysNothingOfTheData() {
    assertEquals(Map.of("mode", "auto", "fresh", false), status.report(false));
  }

  @Test
  void reasonsPastTheLimitAreCountedTogether() {
    IntStream.range(0, 250).forEach(reason -> status.declined("reason " + reason));
    status.declined("reason 0");
    assertEquals(251, status.getDeclined());
    assertEquals(2, status.getReasons().get("reason 0"));
    assertEquals(50, status.getReasons().get("other reasons"));
  }
}
