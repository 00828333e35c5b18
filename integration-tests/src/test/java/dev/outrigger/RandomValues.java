package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;

/**
 * A random traversal over {@link AwkwardValues} whose answer Gremlin fully defines. Unequal values
 * may tie in a sort, as 1 and 1L do, so a sort that shows them ends with {@code uid}.
 */
final class RandomValues {
  /** No two unequal values of one of these tie in a sort. */
  private static final String[] WITHOUT_TIES = {
    "when",
    "born",
    "instant",
    "zoned",
    "india",
    "days",
    "clock",
    "uuid",
    "letter",
    "price",
    "big",
    "sparse",
    "tags",
    "scores",
    "stays",
    "labelled",
    "nullable"
  };

  final List<String> steps = new ArrayList<>();
  boolean isOrdered;

  private final Random random;
  private final boolean isOnEdges;

  RandomValues(Random random) {
    this.random = random;
    this.isOnEdges = random.nextInt(5) == 0;
    steps.add(
        isOnEdges
            ? any("g.E()", "g.V().outE()", "g.V().bothE('a')")
            : any(
                "g.V()",
                "g.V()",
                "g.V().out()",
                "g.V().hasLabel(" + any("'x'", "'y'", "'z'") + ")"));
    for (int count = random.nextInt(3); count > 0; count--) {
      steps.add(filter());
    }
    switch (random.nextInt(9)) {
      case 0:
        steps.add(any("", ".count()", ".id()", ".id().dedup()", ".order().by(T.id).limit(3)"));
        break;
      case 1:
      case 2:
        values();
        break;
      case 3:
        byKey();
        break;
      case 4:
        sorted();
        break;
      case 5:
        maps();
        break;
      case 6:
        dates();
        break;
      default:
        properties();
    }
  }

  /** The steps of another generator, with keys of other types in the place of two of its own. */
  static List<String> retyped(List<String> steps, Random random) {
    String ordered = "'" + pick(random, WITHOUT_TIES) + "'";
    String number = pick(random, "'n'", "'price'", "'scores'", "'sparse'", "'nullable'");
    return steps.stream()
        .map(step -> step.replace("'s'", ordered).replace("'n'", number))
        .collect(Collectors.toList());
  }

  private String filter() {
    String key = key();
    String has = ".has('" + key + "'," + predicate(key) + ")";
    return any(
        has,
        has,
        has,
        any(".has('", ".hasNot('") + key + "')",
        any(".not(__", ".where(__", ".or(__.has('sparse'),__") + has + ")",
        ".where(__.values('"
            + key
            + "')"
            + any(".count().is(gt(1))", ".is(" + predicate(key) + ")")
            + ")",
        ".hasId("
            + any("neq(", "gt(", "lte(", "without(")
            + any("'#born1'", "'#uuid3'", "'#price2'", "'#letter2'", "'#instant2'", "3", "'v2'")
            + "))");
  }

  private void values() {
    String key = key();
    steps.add(".values('" + key + any("')", "')", "')", "','" + key() + "')"));
    boolean hasTies =
        !List.of(WITHOUT_TIES).contains(key) || steps.get(steps.size() - 1).contains(",");
    if (random.nextInt(3) == 0) {
      steps.add(".is(" + predicate(key) + ")");
    }
    if (!hasTies && random.nextBoolean()) {
      steps.add(
          any(
              ".min()",
              ".max()",
              ".order().fold()",
              ".order().by(desc).limit(3).fold()",
              ".fold().order(local)",
              ".fold().max(local)",
              ".dedup().order().tail(2).fold()",
              ".groupCount().order(local).by(keys).select(keys).unfold().limit(2)",
              any(".sum()", ".mean()")));
    } else {
      steps.add(
          any(
              "",
              "",
              ".count()",
              ".dedup()",
              ".groupCount()",
              ".barrier().path()",
              ".asString()",
              ".math('_ + 1')",
              ".constant(" + literal(key) + ")",
              ".fold().unfold()",
              ".choose(__.is(" + predicate(key) + "),__.constant(1))"));
    }
  }

  private void byKey() {
    String by = ".by('" + key() + "')";
    steps.add(
        any(
            ".groupCount()" + by,
            ".dedup()" + by + ".count()",
            ".group()" + by + ".by(__.count())",
            ".project('i','j')" + by + ".by(T.id)",
            ".path()" + by,
            ".aggregate('x')" + by + ".cap('x')",
            ".as('p')."
                + (isOnEdges ? "inV().outE()" : "both()")
                + ".where("
                + any("eq", "neq", "lt", "gte")
                + "('p'))"
                + by
                + any("", ".by('" + key() + "')"),
            ".groupCount().by(__.values('" + key() + "')" + any(".count()", ".fold()", "") + ")",
            ".map(__.coalesce(__.values('" + key() + "'),__.constant(" + literal(key()) + ")))"));
  }

  private void sorted() {
    String key = key();
    isOrdered = true;
    steps.add(".order().by('" + key + "'" + any("", ",desc") + ").by('uid').by(T.id)");
    steps.add(any("", ".limit(4)"));
    steps.add(
        any("", ".values('" + key + "')", ".values('" + key() + "')", ".valueMap('" + key + "')"));
  }

  private void maps() {
    String keys = any("", "'" + key() + "'", "'" + key() + "','n'");
    steps.add(
        any(
            ".valueMap("
                + keys
                + ")"
                + any(
                    "",
                    ".with(WithOptions.tokens)",
                    ".with(WithOptions.tokens,WithOptions.ids)",
                    ".by(__.unfold())"),
            ".elementMap(" + keys + ")"));
    steps.add(
        any("", "", ".unfold()", ".select('" + key() + "')", ".count(local)", ".dedup().count()"));
  }

  private void dates() {
    String key =
        any("born", "born", "when", "stays", "zoned", "india", "sparse", "big", "anything");
    steps.add(".as('p').values('" + key + "')" + any("", ".asDate()"));
    if (random.nextBoolean()) {
      steps.add(
          ".dateAdd(DT."
              + any("second", "minute", "hour", "day")
              + ","
              + any("1", "-400", "2147483647")
              + ")");
    }
    steps.add(
        any(
            "",
            ".is(" + predicate(any("born", "zoned")) + ")",
            ".dateDiff(datetime('2020-02-29T13:00:00.5+01:00'))",
            ".dateDiff(__.constant(" + literal(any("born", "india", "nullable")) + "))",
            ".dateDiff(__.select('p').values('born'))"));
  }

  private void properties() {
    String key =
        isOnEdges || random.nextInt(4) == 0
            ? key()
            : AwkwardValues.any(random, AwkwardValues.SEVERAL.keySet());
    String meta = AwkwardValues.any(random, AwkwardValues.META_KEYS);
    steps.add(any(".properties('" + key + "')", ".properties('" + key + "')", ".properties()"));
    steps.add(
        any(
            "",
            "",
            ".hasValue(" + predicate(key) + ")",
            ".hasKey('" + key + "')",
            ".has('" + meta + "'," + predicate(meta) + ")",
            any(".has('", ".hasNot('") + meta + "')"));
    steps.add(
        any(
            "",
            ".value()",
            any(".key()", ".label()"),
            ".id()",
            any(".count()", ".dedup().count()"),
            ".element()",
            ".values('" + meta + "')",
            ".properties()" + any("", ".value()", ".key()", ".element()", ".dedup().count()"),
            any(
                ".valueMap()",
                ".valueMap(true)",
                ".elementMap()",
                ".valueMap('" + meta + "').with(WithOptions.tokens,WithOptions.values)"),
            ".groupCount().by(" + any("T.value", "T.key", "'" + meta + "'") + ")",
            ".order().by(T.id).limit(3).value()"));
  }

  private String key() {
    boolean isSingle = isOnEdges || random.nextInt(4) > 0;
    return AwkwardValues.any(
        random, (isSingle ? AwkwardValues.SINGLE : AwkwardValues.SEVERAL).keySet());
  }

  /** Mostly one of the key's own values. */
  private String literal(String key) {
    if (random.nextInt(8) == 0) {
      return any(
          "1",
          "0",
          "2.5d",
          "0.1",
          "0.1f",
          "1.00",
          "1n",
          "9223372036854775807L",
          "NaN",
          "null",
          "'a'",
          "[1,2]");
    }
    String of = random.nextInt(6) == 0 ? key() : key;
    return "'#" + of + random.nextInt(AwkwardValues.valuesOf(of).size()) + "'";
  }

  private String predicate(String key) {
    switch (random.nextInt(8)) {
      case 0:
      case 1:
        return any("within(", "without(", "between(", "outside(")
            + literal(key)
            + ","
            + literal(key)
            + ")";
      case 2:
        return predicate(key) + any(".and(", ".or(") + predicate(key) + ")";
      default:
        return any("eq(", "eq(", "neq(", "lt(", "lte(", "gt(", "gte(") + literal(key) + ")";
    }
  }

  private String any(String... choices) {
    return pick(random, choices);
  }
}
