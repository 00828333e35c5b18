package dev.outrigger.internal.host;

/** For a hook that a host calls for several purposes, and that it gives nothing to tell them by. */
public final class Callers {
  private Callers() {}

  /**
   * Whether the method that asks was called by this one. Reflection between them does not count.
   */
  public static boolean isCalledBy(String className, String methodName) {
    return StackWalker.getInstance()
        .walk(frames -> frames.skip(2).findFirst())
        .filter(caller -> caller.getClassName().equals(className))
        .filter(caller -> caller.getMethodName().equals(methodName))
        .isPresent();
  }
}
