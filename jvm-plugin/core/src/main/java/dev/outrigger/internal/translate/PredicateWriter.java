package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Literal;
import dev.outrigger.internal.proto.Membership;
import dev.outrigger.internal.proto.Operand;
import dev.outrigger.internal.proto.Parameter;
import dev.outrigger.internal.proto.RegexUse;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Text;
import org.apache.tinkerpop.gremlin.process.traversal.TextP;
import org.apache.tinkerpop.gremlin.process.traversal.util.AndP;
import org.apache.tinkerpop.gremlin.process.traversal.util.ConnectiveP;
import org.apache.tinkerpop.gremlin.process.traversal.util.OrP;

/** Lists {@code P} and {@code TextP}, and keeps their values as the request's parameters. */
final class PredicateWriter {
  final List<Parameter> parameters = new ArrayList<>();

  /** By the number of the parameter. */
  private final Map<Integer, Text.RegexPredicate> regexes = new HashMap<>();

  private final ListingWriter out;

  PredicateWriter(ListingWriter out) {
    this.out = out;
  }

  /** As an argument. With {@code inlinesStrings}, those are part of the shape. */
  void write(P<?> predicate, boolean inlinesStrings) {
    out.chain(
        () -> {
          Optional<P<?>> negated = Optional.ofNullable(predicate).flatMap(Line.CURRENT::negated);
          Class<?> type = predicate == null ? null : predicate.getClass();
          if (negated.isPresent()) {
            out.call("not");
            write(negated.get(), inlinesStrings);
          } else if (type == AndP.class || type == OrP.class) {
            out.call(type == AndP.class ? "andP" : "orP");
            ((ConnectiveP<?>) predicate).getPredicates().forEach(it -> write(it, inlinesStrings));
          } else if (type == P.class || type == TextP.class) {
            leaf(predicate, inlinesStrings);
          } else {
            foreign();
          }
        });
  }

  /**
   * Only Java has Java's regular expressions, so they are run here, once for each different string
   * of the columns that the binder has named.
   */
  void match(List<RegexUse> uses, Snapshot snapshot) {
    Map<Integer, Set<String>> tried = new HashMap<>();
    for (RegexUse use : uses) {
      TableInfo table = snapshot.table(use.getElement());
      Operand name = use.getColumn();
      ColumnInfo column =
          name.hasProperty()
              ? table.properties.get(name.getProperty())
              : name.hasId() ? table.ids : table.labels;
      tried.computeIfAbsent(use.getParameter(), unused -> new HashSet<>()).addAll(column.texts);
    }
    tried.forEach(
        (number, strings) -> {
          Membership matches = matches(regexes.get(number), strings);
          parameters.set(number, parameters.get(number).toBuilder().setMatches(matches).build());
        });
  }

  private void leaf(P<?> predicate, boolean inlinesStrings) {
    Object test = predicate.getBiPredicate();
    Object value = predicate.getValue();
    Optional<String> testedType = Line.CURRENT.testedType(predicate);
    if (testedType.isPresent()) {
      out.call("typeOf").symbol(testedType.get());
    } else if (test instanceof Contains && value instanceof Collection) {
      values(test, (Collection<?>) value, inlinesStrings);
    } else if (test instanceof Compare || test instanceof Text && value instanceof String) {
      values(test, Collections.singleton(value), inlinesStrings);
    } else if (test != null && test.getClass() == Text.RegexPredicate.class) {
      Text.RegexPredicate regex = (Text.RegexPredicate) test;
      regexes.put(parameters.size(), regex);
      values(regex.isNegate() ? "notRegex" : "regex", List.of(regex.getPattern()), false);
    } else {
      foreign();
    }
  }

  private void values(Object test, Collection<?> values, boolean inlinesStrings) {
    out.call(test instanceof Enum ? ((Enum<?>) test).name() : (String) test);
    if (inlinesStrings && values.stream().allMatch(String.class::isInstance)) {
      values.forEach(out::constant);
      return;
    }
    Parameter.Builder parameter = Parameter.newBuilder();
    try {
      values.forEach(value -> parameter.addValues(Literals.of(value)));
    } catch (Declined unfit) {
      out.declined(unfit.getMessage());
      return;
    }
    out.symbol("$p" + parameters.size());
    parameters.add(parameter.build());
  }

  private void foreign() {
    out.call("eq").declined("the predicate is not one of TinkerPop's own");
  }

  /** Names the strings that pass, or if those are more, the others. */
  private static Membership matches(Text.RegexPredicate regex, Set<String> strings) {
    Membership.Builder passing = Membership.newBuilder();
    Membership.Builder failing = Membership.newBuilder().setNegated(true);
    try {
      for (String string : strings) {
        (regex.test(string, regex.getPattern()) ? passing : failing)
            .addLiterals(Literal.newBuilder().setText(string));
      }
    } catch (StackOverflowError tooDeep) {
      throw new Declined("a regular expression overflows the stack on one of the strings");
    }
    return (passing.getLiteralsCount() <= failing.getLiteralsCount() ? passing : failing).build();
  }
}
