package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * A random traversal over {@link AwkwardGraph} with children, loops, labels and paths, whose answer
 * Gremlin fully defines. It is a list of steps, so that a failing one can be shrunk.
 */
final class RandomNesting {
  private static final int MAX_HOPS = 4;

  final List<String> steps = new ArrayList<>();
  boolean isOrdered;

  private final Random random;

  /** Labels of vertices. */
  private final List<String> labels = new ArrayList<>();

  private boolean hasPath = true;
  private boolean hasAggregate;
  private int hops;

  /** How often the loops around the current step may run it. */
  private int timesRepeated = 1;

  RandomNesting(Random random) {
    this.random = random;
    steps.add(
        pick(
            random,
            "g.V()",
            "g.V()",
            "g.V().has('n',gt(0))",
            "g.V(1L)",
            "g.V(2L,0L,2L)",
            "g.E().outV()"));
    if (random.nextInt(4) == 0) {
      labels.add("p");
      steps.add(".as('p')" + hop());
    }
    for (int count = random.nextInt(4); count >= 0; count--) {
      steps.add(topStep());
    }
    steps.add(ending());
  }

  private String topStep() {
    switch (random.nextInt(12)) {
      case 0:
      case 1:
        labels.add(pick(random, "p", "q"));
        return ".as('" + labels.get(labels.size() - 1) + "')";
      case 2:
        // Which history survives is open, so none is read afterwards.
        labels.clear();
        hasPath = false;
        return pick(
            random,
            ".dedup()",
            ".repeat(__."
                + pick(random, "out('a')", "both('b')", "in().has('n')")
                + ".dedup())"
                + pick(
                    random,
                    ".emit()",
                    ".until(__.has('n',1))",
                    ".emit(__.has('flag')).until(__.hasLabel('z'))"));
      case 3:
        return hasPath
            ? pick(random, ".simplePath()", ".simplePath()", ".cyclicPath()")
            : filter(2);
      case 4:
        String step =
            hasAggregate
                ? ".where(" + pick(random, "within", "without") + "('x'))"
                : ".aggregate('x')" + hop();
        hasAggregate = true;
        return step;
      default:
        return vertexStep(2);
    }
  }

  /** From vertices to vertices. */
  private String vertexStep(int depth) {
    switch (depth == 0 ? random.nextInt(3) : random.nextInt(13)) {
      case 0:
      case 1:
        return hop();
      case 2:
      case 3:
      case 4:
        return filter(depth);
      case 5:
        return ".union(" + child(depth) + "," + pick(random, child(depth), "__.identity()") + ")";
      case 6:
        return pick(random, ".optional(", ".flatMap(", ".local(") + child(depth) + ")";
      case 7:
        return ".coalesce(" + child(depth) + "," + child(depth) + ")";
      case 8:
        return ".choose("
            + child(depth)
            + ","
            + child(depth)
            + pick(random, "", "," + child(depth))
            + ")";
      case 9:
        return loop(depth);
      case 10:
        return labels.isEmpty() ? hop() : ".select('" + label() + "')";
      default:
        String sorted =
            child(depth)
                + pick(random, ".dedup()", "")
                + ".order().by("
                + key(depth - 1)
                + pick(random, "", ",desc")
                + ").by(T.id)";
        return pick(
            random,
            ".map(" + sorted + ")",
            pick(random, ".local(", ".flatMap(")
                + sorted
                + pick(random, ".limit(1))", ".limit(2))", ".range(1,3))"));
    }
  }

  private String loop(int depth) {
    timesRepeated *= 2;
    String body =
        ".repeat("
            + child(depth)
            + (hasPath && random.nextInt(4) == 0 ? ".simplePath()" : "")
            + ")";
    timesRepeated /= 2;
    String until =
        pick(
            random,
            ".times(2)",
            ".times(1)",
            ".times(0)",
            ".until(__.loops().is(2))",
            ".until(__.or(__.has('n',1),__.loops().is(gte(2))))");
    String emit =
        pick(random, "", ".emit()", ".emit(__.has('n',gt(1)))", ".emit(__.loops().is(1))");
    // A barrier keeps a leading modulator from joining an earlier loop.
    return pick(
            random,
            body + until + emit,
            ".barrier()" + until + body + emit,
            ".barrier()" + emit + body + until,
            ".barrier()" + emit + until + body)
        + ".barrier()";
  }

  private String hop() {
    hops += timesRepeated;
    if (hops > MAX_HOPS) {
      return ".has('n')";
    }
    String direction = pick(random, ".out", ".in", ".both");
    String label = pick(random, "", "'a'", "'b'", "'b','rare'");
    return direction
        + pick(
            random,
            "(" + label + ")",
            "(" + label + ")",
            "(" + label + ")",
            "E(" + label + ").has('t',gt(0)).otherV()",
            "E(" + label + ").not(__.has('w',1.0d)).otherV()",
            "E(" + label + ").bothV()");
  }

  private String filter(int depth) {
    String comparison = pick(random, "eq", "neq", "lt", "gte");
    switch (depth == 0 ? random.nextInt(2) : random.nextInt(9)) {
      case 0:
        return pick(
            random,
            ".has('n',gt(0))",
            ".has('s',lt('b'))",
            ".hasLabel('x','y')",
            ".hasNot('flag')",
            ".has('d',lt(2))",
            ".has('f',neq(NaN))",
            ".has('n',lt('a'))");
      case 1:
        if (labels.isEmpty()) {
          return ".has('flag',true)";
        }
        return pick(
            random,
            ".where(" + pick(random, "eq", "neq") + "('" + label() + "'))",
            ".where(" + comparison + "('" + label() + "')).by(" + value(0) + ")",
            ".where('"
                + label()
                + "',"
                + comparison
                + "('"
                + label()
                + "').and(neq('"
                + label()
                + "'))).by('n').by('uid')");
      case 2:
      case 3:
        return pick(random, ".where(", ".filter(", ".not(") + child(depth) + ")";
      case 4:
        return pick(random, ".or(", ".and(") + child(depth) + "," + child(depth) + ")";
      case 5:
        return pick(random, ".where(", ".not(")
            + child(depth)
            + ".count().is("
            + comparison
            + "("
            + random.nextInt(4)
            + ")))";
      case 6:
        return labels.isEmpty()
            ? filter(0)
            : ".where("
                + pick(random, "__", "__.as('" + label() + "')")
                + hop()
                + pick(random, "", ".as('" + label() + "')")
                + ")";
      default:
        return ".where("
            + child(depth)
            + ".values('n')"
            + pick(random, ".min()", ".max()", ".sum()")
            + ".is("
            + comparison
            + "(2)))";
    }
  }

  private String child(int depth) {
    return "__" + vertexStep(depth - 1) + (random.nextBoolean() ? vertexStep(depth - 1) : "");
  }

  /** As {@link #value}, or what is read from a labelled vertex and not from the current one. */
  private String key(int depth) {
    if (labels.isEmpty() || random.nextInt(3) == 0) {
      return value(depth);
    }
    return "__.select('"
        + label()
        + "')"
        + pick(random, ".values('n')", ".values('s')", ".id()", ".label()", ".out().count()");
  }

  /** An argument of by() that gives at most one value. It may be run with no history. */
  private String value(int depth) {
    List<String> outer = new ArrayList<>(labels);
    boolean hadPath = hasPath;
    labels.clear();
    hasPath = false;
    String value =
        random.nextBoolean()
            ? pick(
                random,
                "'n'",
                "'s'",
                "'d'",
                "'l'",
                "T.label",
                "T.id",
                "__.constant('c')",
                "__.coalesce(__.values('s'),__.constant('none'))")
            : child(depth + 1)
                + pick(
                    random,
                    ".count()",
                    ".dedup().count()",
                    ".limit(2).count()",
                    ".values('s').max()",
                    ".values('n','uid').min()",
                    ".values('l').sum()",
                    ".values('d').min().is(neq(0.0d)).is(neq(-0.0d))");
    labels.addAll(outer);
    hasPath = hadPath;
    return value;
  }

  private String label() {
    return labels.get(random.nextInt(labels.size()));
  }

  private String ending() {
    switch (random.nextInt(12)) {
      case 0:
        return pick(random, ".count()", ".limit(5).count()", ".dedup().count()");
      case 1:
        return hasPath
            ? ".tree()" + pick(random, "", ".by('n')", ".by('n').by(T.label)", ".by().by('d')")
            : "";
      case 2:
        return hasPath
            ? ".path()" + pick(random, "", "", ".by(T.label)", ".by('n').by(T.id)", ".count()")
            : "";
      case 3:
        return labels.isEmpty()
            ? ".id()"
            : ".select('"
                + label()
                + "'"
                + pick(random, "", ",'" + label() + "'")
                + ")"
                + pick(random, "", ".by(" + value(0) + ")")
                + pick(random, "", ".dedup()");
      case 4:
        return ".project('i','j').by("
            + key(1)
            + ").by("
            + value(0)
            + ")"
            + pick(random, "", ".dedup()", ".dedup().count()");
      case 5:
        return ".groupCount().by(" + key(1) + ")";
      case 6:
        return ".groupCount().by('s').order(local).by(values,"
            + pick(random, "asc", "desc")
            + ").by(keys)"
            + pick(random, "", ".limit(local,2)")
            + pick(random, "", ".unfold().limit(1)");
      case 7:
        isOrdered = true;
        return ".order().by("
            + key(1)
            + ").by(T.id)"
            + pick(
                random,
                "",
                ".limit(4)",
                ".map(__.out().count())",
                ".coalesce(__.values('n'),__.constant(7))");
      case 8:
        return hasAggregate ? ".cap('x')" : ".dedup().by(" + key(1) + ").count()";
      default:
        return "";
    }
  }
}
