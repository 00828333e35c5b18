package dev.outrigger.internal.translate;

/** Leaves a step to the host. The message is the reason that the user reads. */
public final class Declined extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Whether every other step of the traversal must stay too. */
  final boolean isWhole;

  public Declined(String reason) {
    this(reason, false);
  }

  private Declined(String reason, boolean isWhole) {
    super(reason, null, false, false);
    this.isWhole = isWhole;
  }

  /** For a step whose answer depends on the order in which the host's own steps feed it. */
  public static Declined wholeTraversal(String reason) {
    return new Declined(reason, true);
  }

  /** Declines unless {@code condition} holds. */
  public static void unless(boolean condition, String reason) {
    if (!condition) {
      throw new Declined(reason);
    }
  }
}
