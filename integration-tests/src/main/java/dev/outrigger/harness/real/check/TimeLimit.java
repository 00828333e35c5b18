package dev.outrigger.harness.real.check;

import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Bounds work on the calling thread by interrupting it, which stops a traversal. */
public final class TimeLimit {
  private final Thread worker = Thread.currentThread();

  private boolean isOver;
  private boolean hasExpired;

  private TimeLimit() {}

  /** The result, or nothing if the work ran out of time or of heap. Other failures are thrown. */
  public static <T> Optional<T> call(double seconds, Supplier<T> work) {
    TimeLimit limit = new TimeLimit();
    CompletableFuture<Void> alarm = new CompletableFuture<>();
    alarm.thenRun(limit::expire);
    alarm.completeOnTimeout(null, (long) (seconds * 1e6), TimeUnit.MICROSECONDS);
    try {
      return Optional.of(work.get());
    } catch (OutOfMemoryError full) {
      return Optional.empty();
    } catch (RuntimeException failure) {
      if (limit.end()) {
        return Optional.empty();
      }
      throw failure;
    } finally {
      limit.end();
      alarm.complete(null);
    }
  }

  private synchronized void expire() {
    if (!isOver) {
      hasExpired = true;
      worker.interrupt();
    }
  }

  /** Says whether the time ran out. No interrupt is pending or arrives after this. */
  private synchronized boolean end() {
    isOver = true;
    if (hasExpired) {
      Thread.interrupted();
    }
    return hasExpired;
  }
}
