package dev.outrigger.harness.real.check;

/** How an answer was found to agree with the host's, from the strictest way to the loosest. */
public enum Verdict {
  IN_ORDER("equal, in order"),
  AS_MULTISETS("equal as multisets, with no order defined"),
  VALID_CHOICE("a valid choice among the host's ties, or of what a cut keeps"),
  INNER_ORDER("as one of those, but for the order within collections"),
  WITHOUT_CUTS("the same shape, and equal once the cuts are taken out"),
  SHAPE_ONLY("the same shape, and no more could be checked"),
  WRONG("WRONG");

  public final String description;

  Verdict(String description) {
    this.description = description;
  }
}
