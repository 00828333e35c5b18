package dev.outrigger.harness.real.sets;

import static org.apache.tinkerpop.gremlin.process.traversal.P.between;
import static org.apache.tinkerpop.gremlin.process.traversal.P.gt;
import static org.apache.tinkerpop.gremlin.process.traversal.P.without;

import dev.outrigger.harness.BadInput;
import java.time.Duration;
import java.time.LocalDate;
import java.time.Month;
import java.time.ZoneId;
import java.util.Collections;
import java.util.Comparator;
import java.util.Date;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.apache.tinkerpop.gremlin.process.traversal.Order;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/**
 * The parameters of the Interactive reads, chosen from the data by the rule in docs/benchmarks.md.
 * They centre on one typical person, and on that person's circle: those within two friendships.
 */
final class InteractiveParameters {
  /** The reads that LDBC's specification limits to ten rows. It limits the others to twenty. */
  private static final Set<String> TOP_TEN = Set.of("IC4", "IC6", "IC10", "IC11", "IS2");

  private static final Duration WINDOW = Duration.ofDays(90);

  /** The bound that the checkout sets by default on its searches for a path. */
  private static final int MAX_HOPS = 4;

  private final GraphTraversalSource g;

  /** By name, in lower case. */
  private final Map<String, Object> values = new TreeMap<>();

  InteractiveParameters(GraphTraversalSource g) {
    this.g = g;
    try {
      Vertex person = typicalPerson();
      Set<Vertex> circle = g.V(person).repeat(__.out("KNOWS")).emit().times(2).toSet();
      circle.remove(person);
      choosePeople(person, circle);
      chooseDatesAndPlaces(circle);
      chooseTopics(person, circle);
    } catch (NoSuchElementException none) {
      throw new BadInput(
          "the SNB data is too sparse to give every parameter a value; it gave " + values.keySet());
    }
  }

  /** In Gremlin's grammar. A name may go on after the parameter's own, as PersonIdQ1 does. */
  Optional<String> literal(String query, String name) {
    String lowerCase = name.toLowerCase(Locale.ROOT);
    if (lowerCase.equals("limit")) {
      return Optional.of(TOP_TEN.contains(query) ? "10" : "20");
    }
    return values.entrySet().stream()
        .filter(parameter -> lowerCase.startsWith(parameter.getKey()))
        .map(parameter -> literal(parameter.getValue()))
        .findFirst();
  }

  /** The median by number of friends, of those who have a friend, a like and a reply. */
  private Vertex typicalPerson() {
    return median(
        g.V()
            .hasLabel("Person")
            .where(__.out("KNOWS"))
            .where(__.in("HAS_CREATOR").in("LIKES"))
            .where(__.in("HAS_CREATOR").in("REPLY_OF"))
            .order()
            .by(__.out("KNOWS").count())
            .by("id"));
  }

  private void choosePeople(Vertex person, Set<Vertex> circle) {
    put("personId", person.value("id"));
    put("person1Id", person.value("id"));
    Set<Vertex> near = new HashSet<>(circle);
    near.add(person);
    put("person2Id", from(circle).out("KNOWS").is(without(near)).values("id").min().next());
    put("maxHops", MAX_HOPS);
    put("firstName", commonest(from(circle).values("firstName")));

    // IC10 cuts the month out of a date's text. In TinkerPop 3.7 that text is Date.toString(),
    // where the same two characters are letters that tell the months apart just as well.
    Date birthday = person.value("birthday");
    Month month = birthday.toInstant().atZone(ZoneId.systemDefault()).getMonth();
    put("startMonthStr", monthText(month));
    put("endMonthStr", monthText(month.plus(1)));
    put("startDayStr", "21");
    put("endDayStr", "22");
  }

  private void chooseDatesAndPlaces(Set<Vertex> circle) {
    Date start = median(from(circle).in("HAS_CREATOR").<Date>values("creationDate").order());
    Date end = Date.from(start.toInstant().plus(WINDOW));
    List.of("startDate", "minDate", "maxDate").forEach(name -> put(name, start));
    put("endDate", end);

    // Each traveller gives the pairs of foreign countries that they wrote from in the window.
    String[] countries =
        commonest(
                from(circle)
                    .flatMap(traveller -> pairs(visited(traveller.get(), start, end)).iterator()))
            .split("\n");
    put("countryXName", countries[0]);
    put("countryYName", countries[1]);

    String country = commonest(from(circle).out("WORK_AT").out("IS_LOCATED_IN").values("name"));
    int year =
        median(
            from(circle)
                .outE("WORK_AT")
                .where(__.inV().out("IS_LOCATED_IN").has("name", country))
                .<Integer>values("workFrom")
                .order());
    put("countryName", country);
    put("workFromYear", year + 1);
  }

  private void chooseTopics(Vertex person, Set<Vertex> circle) {
    put(
        "tagName",
        commonest(
            from(circle)
                .in("HAS_CREATOR")
                .hasLabel("Post")
                .where(__.out("HAS_TAG").count().is(gt(1)))
                .out("HAS_TAG")
                .values("name")));
    put(
        "tagClassName",
        commonest(
            g.V(person)
                .out("KNOWS")
                .in("HAS_CREATOR")
                .out("REPLY_OF")
                .hasLabel("Post")
                .out("HAS_TAG")
                .out("HAS_TYPE")
                .values("name")));
    put(
        "message",
        from(circle)
            .in("HAS_CREATOR")
            .hasLabel("Comment")
            .order()
            .by(__.in("REPLY_OF").count(), Order.desc)
            .by("id")
            .values("id")
            .next());
  }

  private Set<String> visited(Vertex person, Date start, Date end) {
    Set<Vertex> home = g.V(person).out("IS_LOCATED_IN").out("IS_PART_OF").toSet();
    return g.V(person)
        .in("HAS_CREATOR")
        .has("creationDate", between(start, end))
        .out("IS_LOCATED_IN")
        .is(without(home))
        .<String>values("name")
        .toSet();
  }

  /** Each two of the names, in order, on two lines. */
  private static Set<String> pairs(Set<String> names) {
    Set<String> pairs = new HashSet<>();
    for (String first : names) {
      names.stream()
          .filter(second -> first.compareTo(second) < 0)
          .forEach(second -> pairs.add(first + "\n" + second));
    }
    return pairs;
  }

  private String monthText(Month month) {
    LocalDate day = LocalDate.of(2000, month, 15);
    Date date = Date.from(day.atStartOfDay(ZoneId.systemDefault()).toInstant());
    return g.inject(date).asDate().asString().substring(5, 7).next();
  }

  private GraphTraversal<Vertex, Vertex> from(Set<Vertex> vertices) {
    return g.inject(vertices.toArray(new Vertex[0]));
  }

  private void put(String name, Object value) {
    values.put(name.toLowerCase(Locale.ROOT), value);
  }

  private static <T> T median(GraphTraversal<?, T> sorted) {
    List<T> all = sorted.toList();
    return all.stream().skip(all.size() / 2).findFirst().orElseThrow();
  }

  /** Of several that are as common, the first in the alphabet. */
  private static String commonest(GraphTraversal<?, String> names) {
    Map<String, Long> counts = new TreeMap<>(names.<String>groupCount().next());
    return Collections.max(counts.keySet(), Comparator.comparing(counts::get));
  }

  private static String literal(Object value) {
    if (value instanceof Date) {
      return "datetime('" + ((Date) value).toInstant() + "')";
    }
    if (value instanceof String) {
      return '"' + ((String) value).replace("\\", "\\\\").replace("\"", "\\\"") + '"';
    }
    return value instanceof Long ? value + "L" : value.toString();
  }
}
