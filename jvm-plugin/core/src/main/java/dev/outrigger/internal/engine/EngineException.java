package dev.outrigger.internal.engine;

import dev.outrigger.internal.proto.Failure;

/** The engine did not do what was asked. The message names the cause. */
public final class EngineException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Failure failure;

  public EngineException(Failure failure, String message) {
    super(message);
    this.failure = failure;
  }

  /** Called by the native library. */
  EngineException(int failure, String message) {
    this(Failure.forNumber(failure), message);
  }

  /** Whatever went wrong on the plugin's side, as a failure that the host can answer for. */
  public static EngineException of(Throwable cause) {
    if (cause instanceof EngineException) {
      return (EngineException) cause;
    }
    Failure failure =
        cause instanceof OutOfMemoryError
            ? Failure.FAILURE_OUT_OF_MEMORY
            : Failure.FAILURE_INTERNAL;
    EngineException wrapped = new EngineException(failure, cause.toString());
    wrapped.initCause(cause);
    return wrapped;
  }

  public Failure failure() {
    return failure;
  }
}
