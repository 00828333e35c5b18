package dev.outrigger.internal.config;

/** The values of {@code outrigger.mode}. */
public enum Mode {
  /** Dispatch where it pays. */
  AUTO,
  /** Dispatch wherever the engine can. */
  FORCE,
  /** As FORCE, but wait for the snapshot, and throw if a reading step stays on the host. */
  REQUIRE,
  /** Dispatch nothing, and note what AUTO would have done. */
  ADVISE,
  /** Dispatch nothing. */
  OFF;

  /** Whether steps are dispatched only where the estimated saving exceeds the cost. */
  public boolean isThrifty() {
    return this == AUTO || this == ADVISE;
  }
}
