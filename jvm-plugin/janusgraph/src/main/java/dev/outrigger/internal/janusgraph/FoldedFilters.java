package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.engine.RelationId;
import dev.outrigger.internal.proto.ColumnSummary;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.TableSummary;
import dev.outrigger.internal.proto.ValueSummary;
import dev.outrigger.internal.translate.Declined;
import dev.outrigger.internal.translate.ListingWriter;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.janusgraph.core.PropertyKey;
import org.janusgraph.core.RelationType;
import org.janusgraph.core.attribute.Cmp;
import org.janusgraph.graphdb.query.JanusGraphPredicate;
import org.janusgraph.graphdb.query.JanusGraphPredicateUtils;
import org.janusgraph.graphdb.query.QueryUtil;
import org.janusgraph.graphdb.transaction.StandardJanusGraphTx;
import org.janusgraph.graphdb.types.system.ImplicitKey;

/**
 * Lists the filters that JanusGraph folds into its steps. {@link KeyPredicates} has their rules.
 */
final class FoldedFilters {
  private final StandardJanusGraphTx transaction;
  private final ListingWriter out;

  /** Of the elements that are filtered; null for properties. */
  private final TableSummary table;

  /** By key, the classes of the literals so far. Null in a scan, where they may differ. */
  private final Map<String, Set<Class<?>>> classes;

  private FoldedFilters(Step<?, ?> step, TableSummary table, ListingWriter out) {
    this.transaction = JanusGraphHost.transaction(step.getTraversal());
    this.out = out;
    this.table = table;
    this.classes = step instanceof GraphStep ? null : new HashMap<>();
  }

  /** Folds the filters into {@code step}, which gives vertices or else edges. */
  static void list(
      List<HasContainer> filters, Step<?, ?> step, boolean onVertices, ListingWriter out) {
    if (filters.isEmpty()) {
      return;
    }
    Element kind = onVertices ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE;
    FoldedFilters lister = new FoldedFilters(step, out.snapshot.summary(kind), out);
    filters.forEach(filter -> out.folded(() -> lister.listOrDecline(filter)));
  }

  /** Writes the filters of a properties() as steps that follow it. */
  static void listOnProperties(List<HasContainer> filters, Step<?, ?> step, ListingWriter out) {
    filters.forEach(new FoldedFilters(step, null, out)::listOrDecline);
  }

  /** The other filters still tell what a look-up finds. */
  private void listOrDecline(HasContainer filter) {
    try {
      list(filter);
    } catch (Declined declined) {
      out.call("has").declined(declined.getMessage());
    }
  }

  private void list(HasContainer filter) {
    String key = filter.getKey();
    Declined.unless(key != null, "a key or a label is null");
    Declined.unless(filter.getPredicate() != null, "a predicate is null");
    JanusGraphPredicate test = JanusGraphPredicateUtils.convertInternal(filter.getBiPredicate());
    Declined.unless(test != null, "the predicate is not one of TinkerPop's own");
    Object value = filter.getValue();
    Declined.unless(test.isValidCondition(value), "JanusGraph may refuse the filter's value");
    RelationType type = QueryUtil.getType(transaction, key);
    if (table == null) {
      expectOneRule(type, test, value);
    }
    if (type == ImplicitKey.ID && classes != null) {
      out.has(new HasContainer(key, ofEdgeId(test, value)));
    } else if (value == null && (test == Cmp.EQUAL || test == Cmp.NOT_EQUAL)) {
      out.call(test == Cmp.EQUAL ? "hasNot" : "has").constant(key);
    } else if (type == null) {
      // No element can match, and none has the key.
      out.call("has").constant(key);
    } else {
      Declined.unless(type.isPropertyKey(), "the key of a filter is an edge label");
      Set<Class<?>> ofKey =
          classes == null ? null : classes.computeIfAbsent(key, unused -> new HashSet<>());
      new KeyPredicates(transaction, (PropertyKey) type, column(type), ofKey)
          .conjuncts(test, value)
          .forEach(each -> out.has(new HasContainer(key, each)));
    }
  }

  /** The types of meta-properties are not summarised, and {@link #expectOneRule} needs none. */
  private ValueSummary column(RelationType key) {
    if (table == null) {
      return ValueSummary.getDefaultInstance();
    }
    ColumnSummary none = ColumnSummary.getDefaultInstance();
    return (key == ImplicitKey.ID ? table.getIds() : table.getPropertiesOrDefault(key.name(), none))
        .getAll();
  }

  /** A hop takes one id, or its text, and compares the relation ids. */
  private P<Object> ofEdgeId(JanusGraphPredicate test, Object id) {
    Declined.unless(
        test == Cmp.EQUAL || test == Cmp.NOT_EQUAL,
        "JanusGraph has rules of its own for the ids of edges");
    RelationId own = EdgeIds.exactly(id, out.snapshot);
    return test == Cmp.EQUAL ? P.eq(own) : P.neq(own);
  }

  /**
   * JanusGraph filters the properties of a vertex by its own rules, and those of anything else by
   * TinkerPop's. This declines where the two differ, or the answer depends on the values' types.
   */
  private static void expectOneRule(RelationType key, JanusGraphPredicate test, Object value) {
    boolean isToken = key == ImplicitKey.KEY || key == ImplicitKey.VALUE;
    boolean isUntyped =
        key instanceof PropertyKey && ((PropertyKey) key).dataType() == Object.class;
    Predicate<Object> isSafe =
        literal ->
            key == ImplicitKey.KEY
                ? literal instanceof String
                : !(isUntyped && literal instanceof Number);
    boolean isPlain =
        value == null ? !isToken && test == Cmp.NOT_EQUAL : literals(value).allMatch(isSafe);
    Declined.unless(
        isPlain && (isToken || !(key instanceof ImplicitKey)),
        "JanusGraph has rules of its own for this filter on properties");
  }

  private static Stream<Object> literals(Object value) {
    return value instanceof Collection
        ? ((Collection<?>) value).stream().flatMap(FoldedFilters::literals)
        : Stream.of(value);
  }
}
