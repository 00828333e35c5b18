package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import dev.outrigger.internal.proto.Function;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ValueTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsStringLocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConcatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.FormatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.MathStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.StringLocalStep;

/** The functions of strings, and math(). */
final class TextRules {
  private static final Pattern PLACEHOLDER = Pattern.compile("(?<!%)%\\{(.*?)\\}");

  /** The languages in which the letters of ASCII have other cases. */
  private static final Set<String> OWN_CASES = Set.of("tr", "az", "lt");

  private TextRules() {}

  /** A step whose arguments are in these fields. Null for the end of a substring is left out. */
  static <S> BiConsumer<S, Run> of(Function function, String... fields) {
    return (step, run) -> {
      boolean changesCase =
          function == Function.FUNCTION_TO_LOWER || function == Function.FUNCTION_TO_UPPER;
      Declined.unless(
          !changesCase || !OWN_CASES.contains(Locale.getDefault().getLanguage()),
          "the JVM's locale has its own cases");
      Object[] arguments =
          Arrays.stream(fields)
              .map(field -> Fields.read(step, field))
              .filter(value -> value != null || function != Function.FUNCTION_SUBSTRING)
              .toArray();
      boolean isLocal = step instanceof StringLocalStep || step instanceof AsStringLocalStep;
      Calls.map(run, Calls.call(function, arguments).setIsLocal(isLocal));
    };
  }

  static void concat(ConcatStep<?> step, Run run) {
    List<Object> parts = new ArrayList<>();
    step.getLocalChildren().forEach(child -> parts.add(Calls.resultOf(child, run)));
    parts.add(step.getStringArgsResult());
    Calls.map(run, Function.FUNCTION_CONCAT, parts.toArray());
  }

  static void format(FormatStep<?> step, Run run) {
    String format = (String) Fields.read(step, "format");
    Matcher placeholder = PLACEHOLDER.matcher(format);
    List<Object> parts = new ArrayList<>();
    int end = 0;
    for (int turn = 0; placeholder.find(); end = placeholder.end()) {
      String name = placeholder.group(1);
      parts.add(format.substring(end, placeholder.start()));
      parts.add(
          (name.equals("_") ? Read.of(null, Steps.by(step, turn++), run) : variable(name, run))
              .argument(run));
    }
    parts.add(format.substring(end));
    Calls.map(run, Function.FUNCTION_FORMAT, parts.toArray());
  }

  /** A property of the element if it has one, and otherwise as select() finds it. */
  private static Read variable(String name, Run run) {
    boolean mayBeLabel =
        LabelRules.isKnown(name, run) || run.context.outline.mayHaveLabel(name, null);
    if (run.shape.isValues()
        || mayBeLabel
            && run.shape.isElements()
            && Read.property(name, run).shape.columns.isEmpty()) {
      return Read.of(name, null, run);
    }
    Declined.unless(!mayBeLabel, "'" + name + "' may be both a property and a label");
    return Read.of(null, new ValueTraversal<>(name), run);
  }

  static void math(MathStep<?> step, Run run) {
    List<Object> arguments = new ArrayList<>(List.of(Fields.read(step, "equation")));
    for (String name :
        ((MathStep.TinkerExpression) Fields.read(step, "expression")).getVariables()) {
      String label = name.equals("_") ? null : name;
      if (label != null) {
        LabelRules.expectPresent(label, run);
      }
      arguments.add(
          Read.of(label, Steps.by(step, arguments.size() - 1), run)
              .argument(run)
              .setKey(Literals.boxed(name)));
    }
    Calls.map(run, Function.FUNCTION_MATH, arguments.toArray());
  }
}
