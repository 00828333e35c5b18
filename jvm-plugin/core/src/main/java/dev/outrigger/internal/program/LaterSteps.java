package dev.outrigger.internal.program;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode;
import org.apache.tinkerpop.gremlin.process.traversal.Bytecode.Instruction;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Scope;

/**
 * Decides whether the steps after a vertex program give the same results in an ordinary traversal
 * as on a GraphComputer, by tracking what the traversers hold from step to step. A GraphComputer
 * strips the vertices that it gathers of their properties, so none may be read after that.
 */
final class LaterSteps {
  static final Set<String> FILTERS = Set.of("has", "hasLabel", "hasId", "hasNot", "identity");

  private static final Set<String> READS =
      Set.of("values", "valueMap", "elementMap", "project", "id", "label");
  private static final Set<String> GROUPS = Set.of("group", "groupCount");
  private static final Set<String> RANGES = Set.of("limit", "range", "skip", "dedup");
  private static final Set<String> UNPACKERS = Set.of("select", "unfold", "fold");
  private static final Set<String> OTHERS =
      Set.of("count", "sum", "min", "max", "mean", "constant", "is", "none", "discard");

  /** What the traversers may hold. */
  private enum Contents {
    VERTICES,
    /** Vertices after order(), which still have their properties. */
    SORTED_VERTICES,
    /** Maps and values. */
    VALUES,
    /** Anything, stripped vertices too. */
    UNKNOWN
  }

  private LaterSteps() {}

  /** {@code areOnVertices} is false after shortestPath(), which gives paths. */
  static boolean areEquivalent(List<Instruction> steps, boolean areOnVertices) {
    return areEquivalent(steps, areOnVertices ? Contents.VERTICES : Contents.UNKNOWN, true);
  }

  /**
   * Whether equivalent steps turn the vertices into plain values, so that no result holds an
   * element.
   */
  static boolean giveOnlyValues(List<Instruction> steps) {
    return steps.stream()
        .map(Instruction::getOperator)
        .filter(READS::contains)
        .findFirst()
        .filter(name -> !name.equals("project"))
        .isPresent();
  }

  private static boolean areEquivalent(List<Instruction> steps, Contents start, boolean isRoot) {
    Contents before = start;
    Contents contents = start;
    for (Instruction step : steps) {
      String name = step.getOperator();
      List<Object> arguments = Arrays.asList(step.getArguments());
      if (name.equals("by")) {
        Contents input = before;
        if (!arguments.stream().allMatch(argument -> canModulate(argument, input))) {
          return false;
        }
        continue;
      }
      boolean looksInside = arguments.contains(Scope.local) || name.equals("select");
      before = looksInside ? Contents.UNKNOWN : contents;
      contents =
          arguments.stream().allMatch(LaterSteps::isPlain)
              ? after(name, arguments, before, isRoot)
              : null;
      if (contents == null) {
        return false;
      }
    }
    return true;
  }

  /** What the traversers hold after a step; null if it may differ on a GraphComputer. */
  private static Contents after(
      String name, List<Object> arguments, Contents contents, boolean isRoot) {
    boolean isOnVertices = contents == Contents.VERTICES || contents == Contents.SORTED_VERTICES;
    if (FILTERS.contains(name)) {
      return isOnVertices ? contents : null;
    } else if (READS.contains(name)) {
      return isOnVertices ? Contents.VALUES : null;
    } else if (GROUPS.contains(name)) {
      return arguments.isEmpty() ? Contents.UNKNOWN : null;
    } else if (name.equals("order")) {
      Contents sorted = isRoot ? Contents.SORTED_VERTICES : Contents.UNKNOWN;
      return isOnVertices ? sorted : contents;
    } else if (RANGES.contains(name)) {
      return contents == Contents.VERTICES ? Contents.UNKNOWN : contents;
    }
    return UNPACKERS.contains(name) || OTHERS.contains(name) ? Contents.UNKNOWN : null;
  }

  /** Whether by() with this argument is equivalent. A key needs vertices that are not stripped. */
  private static boolean canModulate(Object argument, Contents contents) {
    if (argument instanceof Bytecode) {
      return areEquivalent(((Bytecode) argument).getStepInstructions(), contents, false);
    }
    return argument instanceof String ? contents != Contents.UNKNOWN : argument instanceof Enum;
  }

  /** Whether an argument is a constant or a predicate, and so neither a traversal nor a lambda. */
  static boolean isPlain(Object argument) {
    return argument instanceof String
        || argument instanceof Number
        || argument instanceof Boolean
        || argument instanceof Enum
        || argument instanceof P
        || argument instanceof UUID;
  }
}
