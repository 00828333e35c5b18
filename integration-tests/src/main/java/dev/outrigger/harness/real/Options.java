package dev.outrigger.harness.real;

import dev.outrigger.harness.BadInput;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The command's arguments, each {@code NAME=value} as make has them. An empty value is unset. */
final class Options {
  static final List<String> SET_NAMES = List.of("snb", "ldbc", "book", "lsqb");

  private static final List<String> MODES = List.of("auto", "force", "advise", "off");
  private static final List<String> NAMES =
      List.of(
          "SNB", "LDBC", "BOOK", "AIR_ROUTES", "LSQB", "SETS", "QUERIES", "MODE", "TURNS", "LIMIT");

  final List<String> sets;

  /** Empty for all. */
  final List<String> queries;

  final String mode;

  /** How many measured turns each side gets. With none, each query runs once, cold. */
  final int turns;

  /** How long the host may take over one run of a query, if not the set's own limit. */
  final Optional<Integer> limitSeconds;

  private final Map<String, String> values = new HashMap<>();

  Options(String... arguments) {
    for (String argument : arguments) {
      String[] nameAndValue = argument.split("=", 2);
      if (nameAndValue.length != 2 || !NAMES.contains(nameAndValue[0])) {
        throw new BadInput("'" + argument + "' is not NAME=value with one of " + NAMES);
      }
      if (!nameAndValue[1].isBlank()) {
        values.put(nameAndValue[0], nameAndValue[1].strip());
      }
    }
    sets = values.containsKey("SETS") ? list("SETS") : SET_NAMES;
    sets.forEach(set -> requireOneOf("SETS", set, SET_NAMES));
    queries = values.containsKey("QUERIES") ? list("QUERIES") : List.of();
    mode = values.getOrDefault("MODE", "auto");
    requireOneOf("MODE", mode, MODES);
    turns = number("TURNS", 0).orElse(3);
    limitSeconds = number("LIMIT", 1);
  }

  /** The folder that an option names, if it is set. */
  Optional<Path> folder(String name) {
    Optional<Path> folder = Optional.ofNullable(values.get(name)).map(Path::of);
    if (folder.isPresent() && !Files.isDirectory(folder.get())) {
      throw new BadInput(name + "=" + folder.get() + ": there is no such folder");
    }
    return folder;
  }

  private List<String> list(String name) {
    return List.of(values.get(name).split("[,\\s]+"));
  }

  private Optional<Integer> number(String name, int least) {
    String text = values.get(name);
    if (text != null && (!text.matches("\\d{1,6}") || Integer.parseInt(text) < least)) {
      throw new BadInput(name + "=" + text + ": give a whole number, at least " + least);
    }
    return Optional.ofNullable(text).map(Integer::valueOf);
  }

  private static void requireOneOf(String name, String value, List<String> allowed) {
    if (!allowed.contains(value)) {
      throw new BadInput(name + " has '" + value + "', which is none of " + allowed);
    }
  }
}
