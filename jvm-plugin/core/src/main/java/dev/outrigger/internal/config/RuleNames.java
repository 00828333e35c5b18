package dev.outrigger.internal.config;

import dev.outrigger.internal.proto.Rule;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The optimiser's rules, as users write them: {@code top-k}. */
public final class RuleNames {
  private static final Set<Rule> ALL =
      EnumSet.complementOf(EnumSet.of(Rule.RULE_UNSPECIFIED, Rule.UNRECOGNIZED));

  static final String ALLOWED = "none, all, or some of " + join(ALL.stream());

  private static final Map<String, Set<Rule>> BY_NAME =
      new HashMap<>(Map.of("all", ALL, "none", Set.of()));

  static {
    ALL.forEach(rule -> BY_NAME.put(of(rule), Set.of(rule)));
  }

  private RuleNames() {}

  /** The names of {@code rules}, each once, in the order of their declaration. */
  public static String join(Stream<Rule> rules) {
    return rules.sorted().distinct().map(RuleNames::of).collect(Collectors.joining(", "));
  }

  /** The rules in a list of names separated by commas; null if some name is unknown. */
  static Set<Rule> parse(String text) {
    Set<Rule> rules = EnumSet.noneOf(Rule.class);
    for (String part : text.toLowerCase(Locale.ROOT).split(",", -1)) {
      Set<Rule> named = BY_NAME.get(part.trim());
      if (named == null) {
        return null;
      }
      rules.addAll(named);
    }
    return rules;
  }

  private static String of(Rule rule) {
    return rule.name().substring("RULE_".length()).toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
