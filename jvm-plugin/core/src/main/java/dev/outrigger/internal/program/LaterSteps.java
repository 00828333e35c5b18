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
 * Which steps after a vertex program give the same in an ordinary traversal. A GraphComputer strips
 * the vertices that it gathers of their properties, so none may be read after that.
 */
final class LaterSteps {
  static final Set<String> FILTERS = Set.of("has", "hasLabel", "hasId", "hasNot", "identity");

  private static final Set<String> READS =
      Set.of("values", "valueMap", "elementMap", "project", "id", "label");
  private static final Set<String> GROUPS = Set.of("group", "groupCount");
  private static final Set<String> RANGES = Set.of("limit", "range", "skip", "dedup");
  private static final Set<String> OPENERS = Set.of("select", "unfold", "fold");
  private static final Set<String> OTHERS =
      Set.of("count", "sum", "min", "max", "mean", "constant", "is", "none", "discard");

  /** What the traversers may hold. */
  private enum Held {
    VERTICES,
    /** Which still have their properties. */
    SORTED_VERTICES,
    /** Maps and values. */
    READINGS,
    /** Anything, stripped vertices too. */
    UNKNOWN
  }

  private LaterSteps() {}

  static boolean areAlike(List<Instruction> steps, boolean areOnVertices) {
    return areAlike(steps, areOnVertices ? Held.VERTICES : Held.UNKNOWN, true);
  }

  /**
   * Whether steps that are alike go from the vertices to their properties, and so can give none.
   */
  static boolean leaveVertices(List<Instruction> steps) {
    return steps.stream()
        .map(Instruction::getOperator)
        .filter(READS::contains)
        .findFirst()
        .filter(name -> !name.equals("project"))
        .isPresent();
  }

  private static boolean areAlike(List<Instruction> steps, Held start, boolean isRoot) {
    Held before = start;
    Held held = start;
    for (Instruction step : steps) {
      String name = step.getOperator();
      List<Object> arguments = Arrays.asList(step.getArguments());
      if (name.equals("by")) {
        Held input = before;
        if (!arguments.stream().allMatch(argument -> canModulate(argument, input))) {
          return false;
        }
        continue;
      }
      boolean looksInside = arguments.contains(Scope.local) || name.equals("select");
      before = looksInside ? Held.UNKNOWN : held;
      held =
          arguments.stream().allMatch(LaterSteps::isPlain)
              ? after(name, arguments, before, isRoot)
              : null;
      if (held == null) {
        return false;
      }
    }
    return true;
  }

  /** Null if the step may differ. */
  private static Held after(String name, List<Object> arguments, Held held, boolean isRoot) {
    boolean isOnVertices = held == Held.VERTICES || held == Held.SORTED_VERTICES;
    if (FILTERS.contains(name)) {
      return isOnVertices ? held : null;
    } else if (READS.contains(name)) {
      return isOnVertices ? Held.READINGS : null;
    } else if (GROUPS.contains(name)) {
      return arguments.isEmpty() ? Held.UNKNOWN : null;
    } else if (name.equals("order")) {
      return !isOnVertices ? held : isRoot ? Held.SORTED_VERTICES : Held.UNKNOWN;
    } else if (RANGES.contains(name)) {
      return held == Held.VERTICES ? Held.UNKNOWN : held;
    }
    return OPENERS.contains(name) || OTHERS.contains(name) ? Held.UNKNOWN : null;
  }

  private static boolean canModulate(Object argument, Held held) {
    if (argument instanceof Bytecode) {
      return areAlike(((Bytecode) argument).getStepInstructions(), held, false);
    }
    return argument instanceof String ? held != Held.UNKNOWN : argument instanceof Enum;
  }

  /** Neither a traversal nor a lambda. */
  static boolean isPlain(Object argument) {
    return argument instanceof String
        || argument instanceof Number
        || argument instanceof Boolean
        || argument instanceof Enum
        || argument instanceof P
        || argument instanceof UUID;
  }
}
