package dev.outrigger.internal.config;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** One {@code outrigger.*} key: its default, and how to read its value. */
public final class Setting<T> {
  static final String PREFIX = "outrigger.";

  private static final Pattern SIZE = Pattern.compile("(\\d{1,18}) ?(?:([kmgt])(?:i?b)?|b?)");
  private static final Map<String, Integer> SHIFTS = Map.of("k", 10, "m", 20, "g", 30, "t", 40);

  private static final Pattern TIME = Pattern.compile("([1-9]\\d{0,5}) ?(ms|s|m|h)");
  private static final Map<String, ChronoUnit> UNITS =
      Map.of(
          "ms",
          ChronoUnit.MILLIS,
          "s",
          ChronoUnit.SECONDS,
          "m",
          ChronoUnit.MINUTES,
          "h",
          ChronoUnit.HOURS);

  final String key;
  final T defaultValue;
  private final String allowed;
  private final Function<String, T> parser;

  /** {@code parser} returns null, or throws, for a value that is not {@code allowed}. */
  Setting(String name, T defaultValue, String allowed, Function<String, T> parser) {
    this.key = PREFIX + name;
    this.defaultValue = defaultValue;
    this.allowed = allowed;
    this.parser = parser;
  }

  static <E extends Enum<E>> Setting<E> choice(String name, E defaultValue) {
    Class<E> type = defaultValue.getDeclaringClass();
    String allowed =
        Arrays.stream(type.getEnumConstants())
            .map(value -> value.name().toLowerCase(Locale.ROOT))
            .collect(Collectors.joining(", "));
    return new Setting<>(
        name, defaultValue, allowed, text -> Enum.valueOf(type, text.toUpperCase(Locale.ROOT)));
  }

  /** A number of bytes; 0 when unset. */
  static Setting<Long> size(String name) {
    return new Setting<>(name, 0L, "a positive size, such as 512m or 4g", Setting::parseSize);
  }

  /** A size or a count that may be 0; negative when unset. */
  static Setting<Long> amount(String name) {
    return new Setting<>(
        name,
        -1L,
        "0, or a size such as 512m or 4g",
        text -> text.equals("0") ? Long.valueOf(0) : parseSize(text));
  }

  /** Names separated by commas, or a list of them; empty when unset. */
  static Setting<Set<String>> names(String name) {
    return new Setting<>(
        name,
        Set.of(),
        "names separated by commas",
        text -> {
          Set<String> names =
              Arrays.stream(text.split(",", -1))
                  .map(String::trim)
                  .collect(Collectors.toUnmodifiableSet());
          return names.contains("") ? null : names;
        });
  }

  static Setting<Duration> duration(String name, Duration defaultValue) {
    return new Setting<>(
        name,
        defaultValue,
        "a positive time with its unit, such as 500ms, 30s, 5m or 1h",
        text -> {
          Matcher time = TIME.matcher(text.toLowerCase(Locale.ROOT));
          return time.matches()
              ? Duration.of(Long.parseLong(time.group(1)), UNITS.get(time.group(2)))
              : null;
        });
  }

  static Setting<Boolean> flag(String name) {
    return new Setting<>(
        name,
        false,
        "true, false",
        text -> Map.of("true", true, "false", false).get(text.toLowerCase(Locale.ROOT)));
  }

  static Setting<Integer> number(String name, int defaultValue, int min, int max) {
    return new Setting<>(
        name,
        defaultValue,
        min + " to " + max,
        text -> {
          int number = Integer.parseInt(text);
          return min <= number && number <= max ? number : null;
        });
  }

  private static Long parseSize(String text) {
    Matcher size = SIZE.matcher(text.toLowerCase(Locale.ROOT));
    if (!size.matches()) {
      return null;
    }
    long unit = 1L << (size.group(2) == null ? 0 : SHIFTS.get(size.group(2)));
    long bytes = Math.multiplyExact(Long.parseLong(size.group(1)), unit);
    return bytes > 0 ? bytes : null;
  }

  /**
   * Reads a value of any type by its text.
   *
   * @throws IllegalArgumentException naming the key, the value and what is allowed
   */
  T parse(Object value) {
    // A properties file may have split the value at its commas.
    Collection<?> parts =
        value instanceof Collection ? (Collection<?>) value : Collections.singleton(value);
    String text = parts.stream().map(String::valueOf).collect(Collectors.joining(",")).trim();
    T parsed;
    try {
      parsed = parser.apply(text);
    } catch (IllegalArgumentException | ArithmeticException notAllowed) {
      parsed = null;
    }
    if (parsed == null) {
      throw new IllegalArgumentException(key + " cannot be '" + text + "'; allowed: " + allowed);
    }
    return parsed;
  }
}
