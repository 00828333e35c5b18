package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Comparison;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Membership;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Predicate;
import dev.outrigger.internal.proto.Predicates;
import dev.outrigger.internal.proto.TextTest;
import dev.outrigger.internal.proto.TypeTest;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Path;
import org.apache.tinkerpop.gremlin.process.traversal.Text;
import org.apache.tinkerpop.gremlin.process.traversal.TextP;
import org.apache.tinkerpop.gremlin.process.traversal.util.AndP;
import org.apache.tinkerpop.gremlin.process.traversal.util.ConnectiveP;
import org.apache.tinkerpop.gremlin.process.traversal.util.OrP;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Property;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;

/** Translates {@code P} and {@code TextP}, for values from known columns. */
final class PredicateTranslator {
  /** Each level takes two of the hundred that the engine's decoder allows. */
  private static final int MAX_DEPTH = 32;

  private static final Map<Object, Comparison.Operator> COMPARISONS =
      Map.of(
          Compare.lt, Comparison.Operator.LT,
          Compare.lte, Comparison.Operator.LTE,
          Compare.gt, Comparison.Operator.GT,
          Compare.gte, Comparison.Operator.GTE);

  private static final Map<Object, TextTest.Operator> TEXT_TESTS =
      Map.of(
          Text.startingWith, TextTest.Operator.STARTING_WITH,
          Text.endingWith, TextTest.Operator.ENDING_WITH,
          Text.containing, TextTest.Operator.CONTAINING);

  private static final Map<Class<?>, List<Nested.Form>> FORMS =
      Map.of(
          List.class, List.of(Nested.Form.LIST),
          Set.class, List.of(Nested.Form.SET, Nested.Form.BAG),
          Map.class, List.of(Nested.Form.MAP),
          Path.class, List.of(Nested.Form.PATH),
          Property.class, List.of(Nested.Form.VERTEX_PROPERTY, Nested.Form.EDGE_PROPERTY),
          VertexProperty.class, List.of(Nested.Form.VERTEX_PROPERTY));

  private final Run run;
  private final List<ColumnInfo> columns;
  private final boolean isBoxed;

  PredicateTranslator(Run run, Shape values) {
    this.run = run;
    this.columns = values.columns;
    this.isBoxed = !values.isValues();
  }

  Predicate translate(P<?> predicate) {
    return translate(predicate, 0);
  }

  /** As {@code hasId()} tests: given strings, it compares them with the id's text. */
  Predicate translateForIds(P<?> predicate) {
    Object value = predicate == null ? null : predicate.getValue();
    Collection<?> operands =
        value instanceof Collection ? (Collection<?>) value : Collections.singleton(value);
    boolean comparesText =
        value != null
            && !operands.isEmpty()
            && operands.stream().allMatch(id -> id == null || id instanceof String);
    if (!comparesText || !isBoxed && columns.get(0).isText()) {
      return translate(predicate);
    }
    Object test = predicate.getBiPredicate();
    boolean isMembership =
        value instanceof Collection
            ? test instanceof Contains
            : test == Compare.eq || test == Compare.neq;
    Declined.unless(
        isMembership && predicate.getClass() == P.class && !isBoxed && columns.get(0).isInteger(),
        "the ids are not strings, and the host would compare their text");
    List<Long> numbers = new ArrayList<>();
    for (Object id : operands) {
      try {
        long number = Long.parseLong((String) id);
        if (Long.toString(number).equals(id)) {
          numbers.add(number);
        }
      } catch (NumberFormatException notAnInteger) {
        // It is the text of no id.
      }
    }
    return membership(numbers, test == Compare.neq || test == Contains.without);
  }

  /** Whether some value may be ordered against NaN, null, or a value of another type. */
  boolean mayFail(P<?> predicate) {
    if (predicate instanceof ConnectiveP) {
      return ((ConnectiveP<?>) predicate).getPredicates().stream().anyMatch(this::mayFail);
    }
    if (predicate == null || !COMPARISONS.containsKey(predicate.getBiPredicate())) {
      return false;
    }
    Object literal = predicate.getValue();
    boolean isNumber = literal instanceof Number && !Double.isNaN(((Number) literal).doubleValue());
    for (ColumnInfo column : columns) {
      // A later version of the column may hold a NaN.
      run.tiedToSnapshot |= column.isFloat();
      boolean isComparable =
          column.isFloat() || column.isInteger()
              ? isNumber
              : literal != null && ColumnInfo.typeOf(literal.getClass()) == column.type;
      if (column.mayHoldNaN || !isComparable) {
        return true;
      }
    }
    return false;
  }

  private Predicate translate(P<?> predicate, int depth) {
    Declined.unless(predicate != null, "a predicate is null");
    Declined.unless(depth < MAX_DEPTH, "a predicate is nested too deeply");
    Optional<P<?>> negated = Line.CURRENT.negated(predicate);
    if (negated.isPresent()) {
      return Predicate.newBuilder()
          .setNone(Predicates.newBuilder().addPredicates(translate(negated.get(), depth + 1)))
          .build();
    }
    Optional<Class<?>> tested = Line.CURRENT.testedType(predicate);
    if (tested.isPresent()) {
      return typeTest(tested.get());
    }
    Class<?> type = predicate.getClass();
    if (type == AndP.class || type == OrP.class) {
      Predicates.Builder parts = Predicates.newBuilder();
      for (P<?> part : ((ConnectiveP<?>) predicate).getPredicates()) {
        parts.addPredicates(translate(part, depth + 1));
      }
      return (type == AndP.class
              ? Predicate.newBuilder().setAll(parts)
              : Predicate.newBuilder().setAny(parts))
          .build();
    }
    Object test = type == P.class || type == TextP.class ? predicate.getBiPredicate() : null;
    Object value = predicate.getValue();
    if (test == Compare.eq || test == Compare.neq) {
      return membership(Collections.singleton(value), test == Compare.neq);
    }
    if (test instanceof Contains && value instanceof Collection) {
      return membership((Collection<?>) value, test == Contains.without);
    }
    if (test instanceof Compare) {
      Comparison.Builder comparison =
          Comparison.newBuilder().setOperator(COMPARISONS.get(test)).setLiteral(Literals.of(value));
      return Predicate.newBuilder().setComparison(comparison).build();
    }
    boolean isRegex = test != null && test.getClass() == Text.RegexPredicate.class;
    Declined.unless(test instanceof Text || isRegex, "the predicate is not one of TinkerPop's own");
    Declined.unless(
        value instanceof String && columns.stream().allMatch(ColumnInfo::isText),
        "a string test meets values that are not strings");
    Declined.unless(
        !isRegex || !isBoxed, "the engine runs a regular expression only on a property");
    return isRegex ? regex((Text.RegexPredicate) test) : textTest((Text) test, (String) value);
  }

  private static Predicate typeTest(Class<?> wanted) {
    TypeTest.Builder test = TypeTest.newBuilder().setNull(wanted == Void.class);
    for (Class<?> type : ColumnInfo.HELD_CLASSES) {
      if (wanted.isAssignableFrom(type)) {
        test.addValues(ColumnInfo.typeOf(type));
      }
    }
    if (wanted == Vertex.class || wanted == Edge.class) {
      test.addElements(wanted == Vertex.class ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE);
    }
    return Predicate.newBuilder()
        .setType(test.addAllForms(FORMS.getOrDefault(wanted, List.of())))
        .build();
  }

  private static Predicate textTest(Text test, String text) {
    boolean negated = !TEXT_TESTS.containsKey(test);
    TextTest.Operator operator = TEXT_TESTS.get(negated ? test.negate() : test);
    return Predicate.newBuilder()
        .setText(
            TextTest.newBuilder()
                .setOperator(operator)
                .setText(Literals.text(text))
                .setNegated(negated))
        .build();
  }

  /** Only Java has Java's regular expressions, so they are run here, once a distinct string. */
  private Predicate regex(Text.RegexPredicate test) {
    List<String> matching = new ArrayList<>();
    List<String> others = new ArrayList<>();
    for (ColumnInfo column : columns) {
      Declined.unless(
          column.texts.size() <= Math.max(1024, 16 * run.estimate.rows),
          "a regular expression would be tried on far more strings than the host tries");
      try {
        column.texts.forEach(
            text -> (test.test(text, test.getPattern()) ? matching : others).add(text));
      } catch (StackOverflowError tooDeep) {
        throw new Declined("a regular expression overflows the stack on one of the strings");
      }
    }
    run.tiedToSnapshot = true;
    return matching.size() <= others.size()
        ? membership(matching, false)
        : membership(others, true);
  }

  private static Predicate membership(Collection<?> values, boolean negated) {
    Membership.Builder membership = Membership.newBuilder().setNegated(negated);
    values.forEach(value -> membership.addLiterals(Literals.of(value)));
    return Predicate.newBuilder().setMembership(membership).build();
  }
}
