package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.Random;

/** Random constants and predicates of every type, as Gremlin text. */
final class RandomTerms {
  private final Random random;

  RandomTerms(Random random) {
    this.random = random;
  }

  String constant() {
    return any(
        "1",
        "2L",
        "3b",
        "-0.5d",
        "1.5f",
        "NaN",
        "null",
        "true",
        "'ab c '",
        "''",
        "'abba'",
        "2147483647i",
        list(),
        "[i:1,j:'b']");
  }

  String list() {
    return any("[]", "[1,2,2]", "['b','a',null]", "[3L,0.5d]", "[[1],'Oslo']");
  }

  String predicate() {
    return any(
        any("eq(", "neq(", "gt(", "lte(") + any("1", "2.0d", "'b'", "null", "NaN", "0.5") + ")",
        any("eq(", "neq(") + list() + ")",
        any("within(", "without(") + "1,2L,'a')",
        "gt(0).or(lt('b'))",
        "TextP.startingWith('a')");
  }

  private String any(String... choices) {
    return pick(random, choices);
  }
}
