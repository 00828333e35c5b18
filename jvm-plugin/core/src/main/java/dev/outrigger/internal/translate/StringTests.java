package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Literal;
import dev.outrigger.internal.proto.Membership;
import dev.outrigger.internal.proto.RegexUse;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/**
 * A traversal's regular expressions, and its host's own tests of strings. Only Java has those, so
 * they are run here, once for each different string of the columns that they meet.
 */
final class StringTests {
  /** By the number of the parameter. */
  private final Map<Integer, Predicate<String>> tests = new HashMap<>();

  void put(int parameter, Predicate<String> test) {
    tests.put(parameter, test);
  }

  /** By the number of the parameter. Asks the engine for the strings. */
  Map<Integer, Membership> match(List<RegexUse> uses, Engine engine, Snapshot snapshot) {
    Map<Integer, List<String>> tried = new HashMap<>();
    for (RegexUse use : new LinkedHashSet<>(uses)) {
      List<String> strings = tried.computeIfAbsent(use.getParameter(), unused -> new ArrayList<>());
      engine.strings(snapshot.published.getSnapshot(), use.getColumn(), strings::addAll);
    }
    Map<Integer, Membership> matches = new HashMap<>();
    tried.forEach((number, strings) -> matches.put(number, match(tests.get(number), strings)));
    return matches;
  }

  /** Names the strings that pass, or if those are more, the others. */
  private static Membership match(Predicate<String> test, List<String> strings) {
    List<String> passing = new ArrayList<>();
    List<String> failing = new ArrayList<>();
    try {
      for (String string : strings) {
        (test.test(string) ? passing : failing).add(string);
      }
    } catch (StackOverflowError tooDeep) {
      throw declined("a regular expression overflows the stack on one of the strings");
    } catch (IllegalArgumentException refused) {
      throw declined("the host refuses the pattern of a test of strings");
    }
    boolean isNegated = passing.size() > failing.size();
    Membership.Builder named = Membership.newBuilder().setNegated(isNegated);
    (isNegated ? failing : passing)
        .forEach(string -> named.addLiterals(Literal.newBuilder().setText(string)));
    return named.build();
  }

  private static EngineException declined(String reason) {
    return new EngineException(Failure.FAILURE_DECLINED, reason);
  }
}
