package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.proto.ValueSummary;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.translate.Declined;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.util.AndP;
import org.apache.tinkerpop.gremlin.process.traversal.util.OrP;
import org.janusgraph.core.JanusGraphException;
import org.janusgraph.core.PropertyKey;
import org.janusgraph.core.attribute.Cmp;
import org.janusgraph.core.attribute.Contain;
import org.janusgraph.core.attribute.Text;
import org.janusgraph.graphdb.predicate.AndJanusPredicate;
import org.janusgraph.graphdb.predicate.ConnectiveJanusPredicate;
import org.janusgraph.graphdb.query.JanusGraphPredicate;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.types.system.ImplicitKey;

/**
 * Restates the predicates of folded filters on one key as standard ones with the same answers.
 *
 * <p>Folded filters follow JanusGraph's rules and not TinkerPop's: a literal is first converted to
 * the key's type, equality is Java's, and the two zeros are equal in a comparison. Each comparison
 * passes if any of a key's values does, whatever the others of its filter have found.
 */
final class KeyPredicates {
  private static final Map<Cmp, Compare> COMPARISONS =
      Map.of(
          Cmp.EQUAL, Compare.eq,
          Cmp.NOT_EQUAL, Compare.neq,
          Cmp.LESS_THAN, Compare.lt,
          Cmp.LESS_THAN_EQUAL, Compare.lte,
          Cmp.GREATER_THAN, Compare.gt,
          Cmp.GREATER_THAN_EQUAL, Compare.gte);

  /** The numbers that JanusGraph can store, with their names in typeOf(). */
  private static final Map<ValueType, String> NUMBERS =
      Map.of(
          ValueType.VALUE_TYPE_BYTE,
          "BYTE",
          ValueType.VALUE_TYPE_SHORT,
          "SHORT",
          ValueType.VALUE_TYPE_INT,
          "INT",
          ValueType.VALUE_TYPE_LONG,
          "LONG",
          ValueType.VALUE_TYPE_FLOAT,
          "FLOAT",
          ValueType.VALUE_TYPE_DOUBLE,
          "DOUBLE");

  /** Below this, a long is a double, and no other long rounds to that double. */
  private static final double EXACT_DOUBLES = 0x1p53;

  private final StandardJanusGraphTx transaction;
  private final PropertyKey key;
  private final ValueSummary column;

  /**
   * The classes of the literals that the step's filters have so far, for this key. Null in a scan.
   */
  private final Set<Class<?>> classes;

  KeyPredicates(
      StandardJanusGraphTx transaction,
      PropertyKey key,
      ValueSummary column,
      Set<Class<?>> classes) {
    this.transaction = transaction;
    this.key = key;
    this.column = column;
    this.classes = classes;
  }

  /** The predicates that must each hold for some value of the key. */
  List<P<Object>> conjuncts(JanusGraphPredicate test, Object value) {
    List<P<Object>> conjuncts = new ArrayList<>();
    if (column.getIsMultiValued() && test instanceof AndJanusPredicate) {
      Iterator<?> values = ((List<?>) value).iterator();
      ((AndJanusPredicate) test).forEach(part -> conjuncts.addAll(conjuncts(part, values.next())));
    } else if (column.getIsMultiValued()
        && test == Contain.NOT_IN
        && !((Collection<?>) value).isEmpty()) {
      ((Collection<?>) value).forEach(each -> conjuncts.add(restate(Cmp.NOT_EQUAL, each)));
    } else {
      conjuncts.add(restate(test, value));
    }
    return conjuncts;
  }

  private P<Object> restate(JanusGraphPredicate test, Object value) {
    boolean isConjunction =
        test instanceof AndJanusPredicate
            || test == Contain.NOT_IN && ((Collection<?>) value).size() > 1;
    Declined.unless(
        !isConjunction || !column.getIsMultiValued(),
        "JanusGraph tries the parts of this predicate on different values of the key");
    if (test instanceof ConnectiveJanusPredicate) {
      List<P<Object>> parts = new ArrayList<>();
      for (JanusGraphPredicate part : (ConnectiveJanusPredicate) test) {
        parts.add(restate(part, ((List<?>) value).get(parts.size())));
      }
      return test instanceof AndJanusPredicate ? new AndP<>(parts) : new OrP<>(parts);
    }
    if (test instanceof Contain) {
      List<Object> values = new ArrayList<>();
      ((Collection<?>) value).forEach(each -> values.add(convert(each)));
      Declined.unless(!values.isEmpty(), "JanusGraph has rules of its own for an empty list");
      return membership(values, test == Contain.IN);
    }
    Declined.unless(
        test instanceof Cmp || test instanceof Text, "the predicate is one of JanusGraph's own");
    Declined.unless(
        key.dataType() == Object.class || test.isValidValueType(key.dataType()),
        "JanusGraph cannot compare this type");
    Object literal = convert(value);
    if (test instanceof Text) {
      return new P<>(test, literal);
    }
    if (test != Cmp.EQUAL && test != Cmp.NOT_EQUAL) {
      return comparison(COMPARISONS.get(test), literal);
    }
    return meetsOtherNumbers(literal)
        ? membership(List.of(literal), test == Cmp.EQUAL)
        : new P<>(COMPARISONS.get(test), literal);
  }

  /** Java's equals, by which no number equals one of another class. */
  private P<Object> membership(List<Object> literals, boolean isWithin) {
    if (literals.stream().noneMatch(this::meetsOtherNumbers)) {
      return isWithin ? P.within(literals) : P.without(literals);
    }
    Map<ValueType, List<Object>> byType =
        literals.stream()
            .collect(Collectors.groupingBy(Values::typeOf, TreeMap::new, Collectors.toList()));
    List<P<Object>> parts = new ArrayList<>();
    byType.forEach(
        (type, ofType) -> parts.add(isWithin ? within(type, ofType) : without(type, ofType)));
    if (parts.size() == 1) {
      return parts.get(0);
    }
    return isWithin ? new OrP<>(parts) : new AndP<>(parts);
  }

  private static P<Object> within(ValueType type, List<Object> literals) {
    P<Object> among = P.within(literals);
    return NUMBERS.containsKey(type) ? among.and(TypeTest.of(NUMBERS.get(type))) : among;
  }

  private P<Object> without(ValueType type, List<Object> literals) {
    P<Object> passing = P.without(literals);
    for (ValueType other : column.getTypesList()) {
      if (NUMBERS.containsKey(type) && NUMBERS.containsKey(other) && other != type) {
        passing = passing.or(TypeTest.of(NUMBERS.get(other)));
      }
    }
    return passing;
  }

  /** Numbers of two classes are compared as doubles, and other values of two classes never pass. */
  private P<Object> comparison(Compare compare, Object literal) {
    ValueType type = Values.typeOf(literal);
    boolean mayFail =
        column.getMayHoldNan()
            || column.getTypesList().stream()
                .anyMatch(
                    other ->
                        other != type
                            && !(NUMBERS.containsKey(other) && NUMBERS.containsKey(type)));
    // TinkerPop gives up on an element at the first value that it cannot compare.
    Declined.unless(
        !mayFail || !column.getIsMultiValued(),
        "JanusGraph skips the values of a key that it cannot compare");
    boolean isFloating = literal instanceof Double || literal instanceof Float;
    if (!isFloating && !meetsOtherNumbers(literal)) {
      return new P<>(compare, literal);
    }
    double number = ((Number) literal).doubleValue();
    if (number == 0) {
      return new P<>(compare, BigDecimal.ZERO);
    } else if (!meetsOtherNumbers(literal)) {
      return new P<>(compare, literal);
    }
    Declined.unless(
        Math.abs(number) < EXACT_DOUBLES,
        "JanusGraph has rules of its own for large numbers of two classes");
    return new P<>(compare, number);
  }

  private boolean meetsOtherNumbers(Object literal) {
    ValueType type = Values.typeOf(literal);
    return literal instanceof Number
        && column.getTypesList().stream()
            .anyMatch(other -> other != type && NUMBERS.containsKey(other));
  }

  private Object convert(Object value) {
    Declined.unless(value != null, "JanusGraph has rules of its own for null");
    Object literal;
    try {
      literal = transaction.verifyAttribute(key, value);
    } catch (JanusGraphException | IllegalArgumentException | DateTimeException refused) {
      throw new Declined("JanusGraph cannot convert a value to the key's type");
    }
    Declined.unless(
        !(literal instanceof Number && Double.isNaN(((Number) literal).doubleValue())),
        "JanusGraph has rules of its own for NaN");
    Declined.unless(
        key.dataType().isInstance(literal), "JanusGraph cannot convert a value to the key's type");
    // Only a serializer of the user's lets a key hold these.
    boolean hasDecimals =
        column.getTypesList().contains(ValueType.VALUE_TYPE_BIG_DECIMAL)
            || column.getTypesList().contains(ValueType.VALUE_TYPE_BIG_INTEGER);
    Declined.unless(
        !(literal instanceof Number) || NUMBERS.containsKey(Values.typeOf(literal)) && !hasDecimals,
        "JanusGraph has rules of its own for decimals");
    Declined.unless(
        key != ImplicitKey.ID || column.getTypesList().equals(List.of(Values.typeOf(literal))),
        "JanusGraph does not convert an id in a filter");
    if (classes != null) {
      // A hop intersects the ranges of its filters with compareTo(), which throws on two classes.
      classes.add(literal.getClass());
      Declined.unless(
          classes.size() == 1, "JanusGraph may refuse values of two classes for one key");
    }
    return literal;
  }
}
