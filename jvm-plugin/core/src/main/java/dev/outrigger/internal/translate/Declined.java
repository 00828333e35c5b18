package dev.outrigger.internal.translate;

/** Leaves a step to the host. The message is the reason that the user reads. */
public final class Declined extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public Declined(String reason) {
    super(reason, null, false, false);
  }

  /** Declines unless {@code condition} holds. */
  public static void unless(boolean condition, String reason) {
    if (!condition) {
      throw new Declined(reason);
    }
  }
}
