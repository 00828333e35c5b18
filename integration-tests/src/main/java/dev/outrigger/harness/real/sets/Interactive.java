package dev.outrigger.harness.real.sets;

import dev.outrigger.harness.BadInput;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.TextFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/**
 * The LDBC Interactive reads of JetBrains/ldbc-snb-interactive-gremlin, on the SNB data. Each is
 * the traversal that its Java file returns, taken as text and put into Gremlin's grammar. They are
 * named as LDBC names them: IC1 to IC14, and IS1 to IS7.
 */
public final class Interactive implements QuerySet {
  private static final String SOURCES = "common/src/main/java/com/youtrackdb/ldbc/common";

  /** Their schema has one list where the data has several values of a key. */
  private static final Map<String, String> LISTS =
      Map.of(
          "by(\"emails\")", "by(values(\"email\").fold())",
          "by(\"languages\")", "by(values(\"language\").fold())");

  private static final Pattern START = Pattern.compile("\\breturn\\s+g(?=\\s*\\.)");

  /** A constant or a variable that is given a literal. */
  private static final Pattern DEFINITION =
      Pattern.compile("\\b(?:String|int)\\s+(\\w+)\\s*=\\s*(" + CallChain.STRING + "|\\d+)\\s*;");

  /** A string, a double, a getter of the driver's operation, or a name that is not called. */
  private static final Pattern TERM =
      Pattern.compile(
          CallChain.STRING
              + "|(\\d+\\.\\d+\\b)|operation\\.get(\\w+)\\(\\)|(?<![.\\w])([A-Za-z]\\w*+)(?![.(])");

  private final Snb snb;
  private final List<Query> queries = new ArrayList<>();

  private InteractiveParameters parameters;

  public Interactive(Path checkout, Snb snb) {
    this.snb = snb;
    Path sources = checkout.resolve(SOURCES);
    List<Path> files = TextFile.list(sources.resolve("queries"), "{Complex,Short}ReadQuery*.java");
    Map<String, String> schema = definitions(source(sources.resolve("LdbcSchema.java")));
    files.forEach(file -> queries.add(read(file, schema)));
    queries.sort(
        Comparator.comparing((Query query) -> query.name.substring(0, 2))
            .thenComparing(query -> query.name.length())
            .thenComparing(query -> query.name));
  }

  @Override
  public String name() {
    return "ldbc";
  }

  @Override
  public List<Query> queries() {
    return queries;
  }

  @Override
  public TinkerGraph graph() {
    return snb.graph();
  }

  /** A name that is no parameter is left as it is, since it may be one of Gremlin's. */
  @Override
  public Query bind(Query query) {
    if (parameters == null) {
      parameters = new InteractiveParameters(graph().traversal());
    }
    String text =
        replaceTerms(
            query.text,
            term -> {
              String name = term.group(2) != null ? term.group(2) : term.group(3);
              return name == null
                  ? term.group()
                  : parameters.literal(query.name, name).orElse(term.group());
            });
    return new Query(query.name, false, text);
  }

  private static Query read(Path file, Map<String, String> schema) {
    String source = source(file);
    Matcher start = START.matcher(source);
    if (!start.find()) {
      throw new BadInput(file + ": it returns no traversal");
    }
    Map<String, String> literals = new HashMap<>(schema);
    literals.putAll(definitions(source));
    String text =
        replaceTerms(
            "g." + String.join(".", CallChain.calls(source, start.end())),
            // Without a suffix, the grammar would read a BigDecimal.
            term ->
                term.group(1) != null
                    ? term.group() + "d"
                    : literals.getOrDefault(term.group(3), term.group()));
    for (Map.Entry<String, String> list : LISTS.entrySet()) {
      text = text.replace(list.getKey(), list.getValue());
    }
    String name = file.getFileName().toString().replaceAll("^(.)\\D*(\\d*).*", "I$1$2");
    return new Query(name, false, text);
  }

  private static String replaceTerms(String text, Function<MatchResult, String> replacement) {
    return TERM.matcher(text).replaceAll(term -> Matcher.quoteReplacement(replacement.apply(term)));
  }

  private static String source(Path file) {
    return CallChain.withoutComments(TextFile.text(file));
  }

  private static Map<String, String> definitions(String source) {
    Map<String, String> literals = new HashMap<>();
    DEFINITION.matcher(source).results().forEach(one -> literals.put(one.group(1), one.group(2)));
    return literals;
  }
}
