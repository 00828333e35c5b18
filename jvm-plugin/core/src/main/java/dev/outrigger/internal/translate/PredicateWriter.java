package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Parameter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.Compare;
import org.apache.tinkerpop.gremlin.process.traversal.Contains;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Text;
import org.apache.tinkerpop.gremlin.process.traversal.TextP;
import org.apache.tinkerpop.gremlin.process.traversal.util.AndP;
import org.apache.tinkerpop.gremlin.process.traversal.util.ConnectiveP;
import org.apache.tinkerpop.gremlin.process.traversal.util.OrP;
import org.apache.tinkerpop.gremlin.structure.T;

/** Lists {@code P} and {@code TextP}, and keeps their values as the request's parameters. */
final class PredicateWriter {
  /** What a predicate's values are compared with. */
  enum Subject {
    VALUE,
    ID,
    /** Of an element or of a step. The strings are then part of the traversal's shape. */
    LABEL;

    static Subject of(T token) {
      return token == T.label ? LABEL : token == T.id ? ID : VALUE;
    }
  }

  final List<Parameter> parameters = new ArrayList<>();

  final StringTests stringTests = new StringTests();

  private final ListingWriter out;

  PredicateWriter(ListingWriter out) {
    this.out = out;
  }

  /** As an argument. */
  void write(P<?> predicate, Subject subject) {
    out.chain(
        () -> {
          Optional<P<?>> negated = Optional.ofNullable(predicate).flatMap(Line.CURRENT::negated);
          Class<?> type = predicate == null ? null : predicate.getClass();
          if (negated.isPresent()) {
            out.call("not");
            write(negated.get(), subject);
          } else if (type == AndP.class || type == OrP.class) {
            out.call(type == AndP.class ? "andP" : "orP");
            // HasContainer compares an id's text only with the strings of a lone predicate.
            Subject ofParts = subject == Subject.ID ? Subject.VALUE : subject;
            ((ConnectiveP<?>) predicate).getPredicates().forEach(it -> write(it, ofParts));
          } else if (type != null && out.host.isStringTest(predicate.getBiPredicate())) {
            hostsStringTest(predicate);
          } else if (type == P.class || type == TextP.class) {
            leaf(predicate, subject);
          } else {
            foreign();
          }
        });
  }

  private void leaf(P<?> predicate, Subject subject) {
    Object test = predicate.getBiPredicate();
    Object value = predicate.getValue();
    Optional<String> testedType = Line.CURRENT.testedType(predicate);
    if (testedType.isPresent()) {
      out.call("typeOf").symbol(testedType.get());
    } else if (test instanceof Contains && value instanceof Collection) {
      values(test, (Collection<?>) value, subject);
    } else if (test instanceof Compare || test instanceof Text && value instanceof String) {
      values(test, Collections.singleton(value), subject);
    } else if (test != null && test.getClass() == Text.RegexPredicate.class) {
      Text.RegexPredicate regex = (Text.RegexPredicate) test;
      stringTests.put(parameters.size(), string -> regex.test(string, regex.getPattern()));
      values(regex.isNegate() ? "notRegex" : "regex", List.of(regex.getPattern()), Subject.VALUE);
    } else if (test instanceof Readers.SelfListing) {
      ((Readers.SelfListing) test).list(out);
    } else {
      foreign();
    }
  }

  /** To the binder it is a regular expression, of which it learns only the matches. */
  @SuppressWarnings("unchecked")
  private void hostsStringTest(P<?> predicate) {
    if (predicate.getValue() instanceof String
        && Columns.isUnicode((String) predicate.getValue())) {
      stringTests.put(parameters.size(), ((P<Object>) predicate)::test);
      values("regex", List.of(predicate.getValue()), Subject.VALUE);
    } else {
      out.call("eq").declined("a test of strings is given no valid string");
    }
  }

  private void values(Object test, Collection<?> values, Subject subject) {
    out.call(test instanceof Enum ? ((Enum<?>) test).name() : (String) test);
    if (subject == Subject.LABEL && values.stream().allMatch(String.class::isInstance)) {
      values.forEach(out::constant);
      return;
    }
    boolean isEquality = test instanceof Contains || test == Compare.eq || test == Compare.neq;
    Parameter.Builder parameter = Parameter.newBuilder();
    try {
      Collection<?> literals =
          isEquality ? out.host.withEdgeIds(values, subject == Subject.ID, out.snapshot) : values;
      literals.forEach(value -> parameter.addValues(Literals.of(value)));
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
}
