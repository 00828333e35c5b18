package dev.outrigger.internal.engine;

import dev.outrigger.internal.proto.Failure;
import java.util.EnumMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs one line for a failure, however many traversals and retries run into it. */
public final class Problems {
  public static final Logger LOG = LoggerFactory.getLogger("dev.outrigger");

  private static final long REMINDER_NANOS = TimeUnit.MINUTES.toNanos(10);

  private final Map<Failure, Long> loggedAt = new EnumMap<>(Failure.class);

  public synchronized void report(EngineException problem) {
    long now = System.nanoTime();
    Long last = loggedAt.get(problem.failure());
    if (last == null || now - last > REMINDER_NANOS) {
      loggedAt.put(problem.failure(), now);
      // Labels and keys in the message are the user's text, and must not start a line of the log.
      LOG.warn(
          problem.failure() == Failure.FAILURE_DEVICE
              ? "Outrigger uses the CPU: {}"
              : "Outrigger cannot accelerate: {}",
          problem.getMessage().replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", " "));
    }
    LOG.debug("Outrigger failure", problem);
  }

  /** The engine is back, so losing it again is news. */
  public synchronized void engineIsAvailable() {
    loggedAt.remove(Failure.FAILURE_UNAVAILABLE);
  }
}
