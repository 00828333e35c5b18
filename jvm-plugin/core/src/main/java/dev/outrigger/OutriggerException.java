package dev.outrigger;

/**
 * A traversal could not be answered: {@code outrigger.mode} is {@code require} and a step would
 * stay on the host, or the engine failed after it had given some results.
 */
public final class OutriggerException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** An exception whose message names the cause. */
  public OutriggerException(String message) {
    super(message);
  }
}
