package dev.outrigger.harness.real.sets;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Cuts a chain of method calls, such as {@code g.V().out()}, out of Java or Groovy source. */
final class CallChain {
  static final String STRING = "\"(?:[^\"\\\\\\n]|\\\\.)*+\"|'(?:[^'\\\\\\n]|\\\\.)*+'";

  private static final Pattern STRING_OR_COMMENT =
      Pattern.compile("(" + STRING + ")|//.*|/\\*(?s:.*?)\\*/");

  /** A dot, perhaps with Java's type arguments, and a name. */
  private static final Pattern NAME =
      Pattern.compile("\\s*\\.\\s*(?:<[\\w\\s,<>?]*>)?(\\w+)(?=[ \\t]*[({])");

  private static final Pattern OPENING = Pattern.compile("[ \\t]*[({]");
  private static final Pattern STRING_OR_BRACKET = Pattern.compile(STRING + "|([({])|([)}])");

  private CallChain() {}

  /** The source with blanks for its comments. Everything else stays in its line and column. */
  static String withoutComments(String source) {
    return STRING_OR_COMMENT
        .matcher(source)
        .replaceAll(
            found ->
                found.group(1) != null
                    ? Matcher.quoteReplacement(found.group())
                    : found.group().replaceAll(".", " "));
  }

  /**
   * The calls whose first dot is at {@code start}, each on one line, as {@code out('knows')}.
   * Groovy's closures count as arguments. The source has no comments.
   */
  static List<String> calls(String source, int start) {
    List<String> calls = new ArrayList<>();
    Matcher name = NAME.matcher(source);
    Matcher opening = OPENING.matcher(source);
    int at = start;
    while (name.region(at, source.length()).lookingAt()) {
      at = name.end();
      while (opening.region(at, source.length()).lookingAt()) {
        at = afterClosing(source, at);
      }
      calls.add(source.substring(name.start(1), at).replaceAll("\\s*\\n\\s*", " "));
    }
    return calls;
  }

  /** After the bracket that closes the first one from {@code start}, or at the end if none does. */
  private static int afterClosing(String source, int start) {
    Matcher token = STRING_OR_BRACKET.matcher(source).region(start, source.length());
    int depth = 0;
    while (token.find()) {
      if (token.group(1) != null) {
        depth++;
      } else if (token.group(2) != null && --depth == 0) {
        return token.end();
      }
    }
    return source.length();
  }
}
