package dev.outrigger.harness;

/** A file or an option that cannot be used. The message says which and why, for the user. */
public final class BadInput extends RuntimeException {
  private static final long serialVersionUID = 1L;

  public BadInput(String message) {
    super(message);
  }
}
