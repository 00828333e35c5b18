package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.TableInfo;
import dev.outrigger.internal.translate.Declined;
import dev.outrigger.internal.translate.ListingWriter;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.process.traversal.util.AndP;
import org.apache.tinkerpop.gremlin.process.traversal.util.OrP;
import org.apache.tinkerpop.gremlin.structure.T;
import org.janusgraph.core.JanusGraphException;
import org.janusgraph.core.PropertyKey;
import org.janusgraph.core.RelationType;
import org.janusgraph.core.attribute.Cmp;
import org.janusgraph.core.attribute.Contain;
import org.janusgraph.graphdb.predicate.AndJanusPredicate;
import org.janusgraph.graphdb.predicate.ConnectiveJanusPredicate;
import org.janusgraph.graphdb.query.JanusGraphPredicate;
import org.janusgraph.graphdb.query.JanusGraphPredicateUtils;
import org.janusgraph.graphdb.query.QueryUtil;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;

/**
 * Restates the filters that JanusGraph folds into its steps as standard ones with the same answers.
 *
 * <p>Folded filters follow JanusGraph's rules and not TinkerPop's: a literal is first converted to
 * the key's type, equality is Java's, and the two zeros are equal in a comparison.
 */
final class FoldedFilters {
  private static final Map<Cmp, Compare> COMPARISONS =
      Map.of(
          Cmp.EQUAL, Compare.eq,
          Cmp.NOT_EQUAL, Compare.neq,
          Cmp.LESS_THAN, Compare.lt,
          Cmp.LESS_THAN_EQUAL, Compare.lte,
          Cmp.GREATER_THAN, Compare.gt,
          Cmp.GREATER_THAN_EQUAL, Compare.gte);

  private final StandardJanusGraphTx transaction;
  private final PropertyKey key;
  private final ColumnInfo column;

  private FoldedFilters(StandardJanusGraphTx transaction, PropertyKey key, ColumnInfo column) {
    this.transaction = transaction;
    this.key = key;
    this.column = column;
  }

  /** Folds the filters into {@code step}, which gives vertices or else edges. */
  static void list(
      List<HasContainer> filters, Step<?, ?> step, boolean onVertices, ListingWriter out) {
    StandardJanusGraphTx transaction = JanusGraphHost.transaction(step.getTraversal());
    TableInfo table =
        out.snapshot.table(onVertices ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE);
    for (HasContainer filter : filters) {
      out.folded(
          () -> {
            try {
              list(filter, transaction, table, out);
            } catch (Declined declined) {
              // The other filters still tell what a look-up finds.
              out.call("has").declined(declined.getMessage());
            }
          });
    }
  }

  private static void list(
      HasContainer filter, StandardJanusGraphTx transaction, TableInfo table, ListingWriter out) {
    String key = filter.getKey();
    Declined.unless(key != null, "a key or a label is null");
    Declined.unless(filter.getPredicate() != null, "a predicate is null");
    JanusGraphPredicate test = JanusGraphPredicateUtils.convertInternal(filter.getBiPredicate());
    Declined.unless(test != null, "the predicate is not one of TinkerPop's own");
    Declined.unless(
        test.isValidCondition(filter.getValue()), "JanusGraph may refuse the filter's value");
    RelationType type = QueryUtil.getType(transaction, key);
    if (filter.getValue() == null && (test == Cmp.EQUAL || test == Cmp.NOT_EQUAL)) {
      out.call(test == Cmp.EQUAL ? "hasNot" : "has").constant(key);
    } else if (type == null) {
      // No element can match, and none has the key.
      out.call("has").constant(key);
    } else {
      Declined.unless(type.isPropertyKey(), "the key of a filter is an edge label");
      ColumnInfo column = T.id.getAccessor().equals(key) ? table.ids : table.properties.get(key);
      FoldedFilters restater = new FoldedFilters(transaction, (PropertyKey) type, column);
      out.has(new HasContainer(key, restater.restate(test, filter.getValue())));
    }
  }

  private P<Object> restate(JanusGraphPredicate test, Object value) {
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
      return test == Contain.IN ? P.within(values) : P.without(values);
    }
    Declined.unless(test instanceof Cmp, "the predicate is one of JanusGraph's own");
    Declined.unless(
        key.dataType() == Object.class || test.isValidValueType(key.dataType()),
        "JanusGraph cannot compare this type");
    Object literal = convert(value);
    boolean isZero =
        (literal instanceof Double || literal instanceof Float)
            && ((Number) literal).doubleValue() == 0;
    boolean isEquality = test == Cmp.EQUAL || test == Cmp.NOT_EQUAL;
    return new P<>(COMPARISONS.get(test), isZero && !isEquality ? BigDecimal.ZERO : literal);
  }

  private Object convert(Object value) {
    Declined.unless(value != null, "JanusGraph has rules of its own for null");
    Object literal;
    try {
      literal = transaction.verifyAttribute(key, value);
    } catch (JanusGraphException | IllegalArgumentException refused) {
      throw new Declined("JanusGraph cannot convert a value to the key's type");
    }
    Declined.unless(
        !(literal instanceof Number && Double.isNaN(((Number) literal).doubleValue())),
        "JanusGraph has rules of its own for NaN");
    Declined.unless(
        key.dataType() != Object.class
            || column == null
            || column.isOpaque()
            || column.type == ColumnInfo.typeOf(literal.getClass()),
        "the key has no type, and JanusGraph does not promote numbers for it");
    return literal;
  }
}
