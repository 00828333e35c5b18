package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.Random;

/** A random traversal over {@link AwkwardGraph} whose answer Gremlin fully defines. */
final class RandomTraversal {
  private enum Kind {
    VERTEX,
    EDGE,
    VALUE,
    END
  }

  private static final String[] LITERALS = {
    "0",
    "1",
    "3",
    "-3L",
    "2.5",
    "0.1",
    "0.1f",
    "0.1d",
    "-0.0d",
    "0.0f",
    "4.0d",
    "16777216f",
    "16777217",
    "9007199254740993L",
    "9007199254740992.0d",
    "9223372036854775807L",
    "1n",
    "NaN",
    "Infinity",
    "true",
    "null",
    "'ab'",
    "'b'",
    "''",
    "'\\uffff'",
    "'x'"
  };

  private final Random random;
  private final StringBuilder text = new StringBuilder("g");
  private Kind kind;
  private String key = "";
  private boolean ordered;
  private int hops;

  RandomTraversal(Random random) {
    this.random = random;
    String start = pick(random, ".V()", ".V()", ".V()", ".E()", ".V(1L)", ".V(3L,0L,2L,3L)");
    add(start, start.equals(".E()") ? Kind.EDGE : Kind.VERTEX);
    for (int steps = random.nextInt(7); steps >= 0 && kind != Kind.END; steps--) {
      if (kind == Kind.VALUE) {
        valueStep();
      } else {
        elementStep();
      }
    }
  }

  String text() {
    return text.toString();
  }

  /** Whether the order of the results is part of the answer. */
  boolean isOrdered() {
    return ordered;
  }

  private void add(String step, Kind next) {
    text.append(step);
    kind = next;
  }

  private void elementStep() {
    switch (random.nextInt(14)) {
      case 0:
      case 1:
      case 2:
        move();
        break;
      case 3:
      case 4:
        add(".has('" + key() + "'," + predicate() + ")", kind);
        break;
      case 5:
        add(
            pick(
                random,
                ".has('" + key() + "')",
                ".hasNot('" + key() + "')",
                ".hasLabel('x','a')",
                ".hasId(lt(1010))",
                ".hasId(gt(4))"),
            kind);
        break;
      case 6:
        add(
            ".order()"
                + by(true)
                + (random.nextBoolean() ? by(true) : "")
                + ".by(T.id"
                + pick(random, "", ",desc")
                + ")",
            kind);
        ordered = true;
        break;
      case 7:
        // Without the barrier, the host's strategies move the dedup in front of the sort.
        boolean followsSort = text.toString().matches(".*\\.by\\(T\\.id(,desc)?\\)");
        String barrier = followsSort && random.nextBoolean() ? "" : ".barrier()";
        add(ordered ? barrier + ".dedup()" + by(false) : ".dedup()", kind);
        break;
      case 8:
        key = key();
        add(pick(random, ".values('" + key + "')", ".values('" + key + "')"), Kind.VALUE);
        break;
      case 9:
        key = "";
        add(pick(random, ".id()", ".label()"), Kind.VALUE);
        break;
      case 10:
        add(".groupCount()" + (random.nextBoolean() ? by(false) : ""), Kind.END);
        break;
      case 11:
        add(
            pick(random, ".as('a')", ".filter(__.or(__.has('n',1),__.has('t',4),__.hasId(gt(6))))"),
            kind);
        break;
      default:
        anyStep();
    }
  }

  private void move() {
    String labels = pick(random, "", "", "'a'", "'b','rare'", "'rare'");
    String direction = pick(random, "out", "in", "both");
    if (kind == Kind.EDGE) {
      add("." + direction + "V()", Kind.VERTEX);
      return;
    }
    if (++hops > 3) {
      return;
    }
    ordered = false;
    switch (random.nextInt(5)) {
      case 0:
        add("." + direction + "E(" + labels + ")", Kind.EDGE);
        break;
      case 1:
        add(
            "." + direction + "E(" + labels + ").has('t'," + predicate() + ").otherV()",
            Kind.VERTEX);
        break;
      default:
        add("." + direction + "(" + labels + ")", Kind.VERTEX);
    }
  }

  private void valueStep() {
    switch (random.nextInt(7)) {
      case 0:
        add(".is(" + predicate() + ")", kind);
        break;
      case 1:
        add(".order()" + pick(random, "", ".by(desc)"), kind);
        ordered = true;
        break;
      case 2:
        add(pick(random, ".dedup()", ".groupCount()"), Kind.END);
        break;
      case 3:
        // Which zero is the least, and what infinities add up to, depend on the order of work.
        boolean isExact = key.matches("n|wide|l|byte|short|t|w|nan");
        add(
            isExact
                ? pick(random, ".sum()", ".mean()", ".min()", ".max()")
                : ".is(neq(-0.0d))" + pick(random, ".min()", ".max()"),
            Kind.END);
        break;
      default:
        anyStep();
    }
  }

  private void anyStep() {
    String range =
        pick(random, ".limit(1)", ".limit(7)", ".range(2,30)", ".range(3,100000)", ".limit(0)");
    if (random.nextInt(3) == 0) {
      add(pick(random, ".count()", range + ".count()"), Kind.END);
    } else {
      add(
          ordered && random.nextInt(3) > 0 ? range : pick(random, ".barrier()", ".barrier(2)"),
          kind);
    }
  }

  private String key() {
    return kind == Kind.EDGE
        ? pick(random, "t", "w", "nothing")
        : pick(
            random, "n", "n", "wide", "l", "byte", "short", "d", "d", "f", "nan", "flag", "s", "s",
            "nothing");
  }

  private String by(boolean withDirection) {
    String degree =
        kind == Kind.VERTEX
            ? "__." + pick(random, "out()", "inE('a')", "both('rare','b')") + ".count()"
            : "T.label";
    return ".by("
        + pick(random, "'" + key() + "'", "'" + key() + "'", "T.label", degree)
        + (withDirection ? pick(random, "", ",desc") : "")
        + ")";
  }

  private String predicate() {
    String first = pick(random, LITERALS);
    String second = pick(random, LITERALS);
    switch (random.nextInt(8)) {
      case 0:
        return pick(random, "within(", "without(", "between(", "inside(", "outside(")
            + first
            + ","
            + second
            + ")";
      case 1:
        return predicate() + pick(random, ".and(", ".or(") + predicate() + ")";
      case 2:
        return "not(" + predicate() + ")";
      default:
        return pick(random, "eq(", "neq(", "neq(", "lt(", "lte(", "gt(", "gte(") + first + ")";
    }
  }
}
