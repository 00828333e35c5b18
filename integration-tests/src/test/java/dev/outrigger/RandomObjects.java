package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/**
 * A random traversal over {@link AwkwardGraph} with lists, maps, patterns, sacks and side effects.
 * Whatever has an open order is sorted before a step could show it. Some steps get objects that
 * they do not take, so that the host throws.
 */
final class RandomObjects {
  final List<String> steps = new ArrayList<>();

  private final Random random;
  private final RandomTerms terms;

  RandomObjects(Random random) {
    this.random = random;
    this.terms = new RandomTerms(random);
    switch (random.nextInt(10)) {
      case 0:
        match();
        break;
      case 1:
        sack();
        break;
      case 2:
        sideEffects();
        break;
      case 3:
        add("g.inject(" + terms.constant() + "," + terms.constant() + "," + terms.constant() + ")");
        anything(3);
        break;
      case 4:
        start();
        branches();
        break;
      case 5:
        start();
        labels();
        break;
      default:
        start();
        fromVertices(3);
    }
  }

  private void add(String step) {
    steps.add(step);
  }

  private String any(String... choices) {
    return pick(random, choices);
  }

  private void start() {
    add(
        any(
            "g.V()",
            "g.V()",
            "g.V().has('n',gt(0))",
            "g.V(2L,0L)",
            "g.union(__.V().hasLabel('x'),__.V().has('flag'))"));
    add(any("", "", hop(), hop() + ".barrier()"));
  }

  private String hop() {
    return any(".out()", ".in('a')", ".both('b')", ".out('a','rare')");
  }

  private String key() {
    return any("'n'", "'n'", "'uid'", "'s'", "'city'", "'flag'", "'byte'", "'wide'", "'l'");
  }

  /** From vertices to values, no two of which tie in a sort unless they are equal. */
  private String values() {
    return any(
        ".values(" + key() + ")",
        ".values(" + key() + ")",
        ".values('n','s','flag')",
        ".bothE().values('w')",
        ".label()",
        ".values('d')",
        ".coalesce(__.values('n'),__.constant(null))",
        ".properties('n','city')"
            + any(".value()", ".key()", ".hasKey('n').value()", ".hasValue(gt(1)).value()"));
  }

  private String reducer() {
    return any(
        any(
                ".values('n')",
                ".bothE().values('w')",
                ".values('n','short')",
                ".union(__.values('n'),__.outE().values('w'))")
            + any(".sum()", ".mean()", ".min()", ".max()"),
        ".values('s').max()",
        ".count()",
        ".dedup().count()",
        ".limit(2).count()",
        ".tail(2).count()",
        values()
            + any(
                ".order().fold()",
                ".dedup().order().fold()",
                ".fold().order(local)",
                ".groupCount()"),
        ".order().by(T.id)"
            + any(".fold()", ".tail(2).fold()", ".range(1,3).id().fold()", ".limit(1)"),
        ".group().by(T.label).by(__.count())");
  }

  private void fromVertices(int budget) {
    switch (random.nextInt(9)) {
      case 0:
        add(values());
        anything(budget);
        break;
      case 1:
        add(
            any(values() + ".order()", ".order().by(T.id)", ".bothE().order().by(T.id)")
                + any(".fold()", ".tail(3).fold()"));
        fromList(budget);
        break;
      case 2:
        add(
            any(".map(__", ".flatMap(__", ".dedup().local(__")
                + hop()
                + values()
                + ".order().fold())");
        fromList(budget);
        break;
      case 3:
      case 4:
        add(
            ".group().by("
                + any(key(), "T.label", "__.out().count()", "__.values('city').fold()")
                + ").by(__"
                + any("", hop())
                + reducer()
                + ")");
        fromMap(budget);
        break;
      case 5:
        add(
            any(
                ".groupCount().by(" + key() + ")",
                ".project('i','j').by(" + key() + ").by(__" + hop() + reducer() + ")",
                ".valueMap('n','s','flag')"
                    + any("", ".by(__.unfold())", ".with(WithOptions.tokens)"),
                any("", ".bothE()") + ".elementMap('n','t','city')"));
        fromMap(budget);
        break;
      case 6:
        add(
            hop()
                + ".path()"
                + any("", ".by('uid')", ".by(__.values('s').length())", ".by(__.out().count())"));
        fromList(budget);
        break;
      case 7:
        add(any(".map(__", ".where(__") + hop() + reducer() + any(")", ".is(gt(1)))"));
        break;
      default:
        add(any(".properties('n','s')", ".bothE().properties('t')"));
        add(
            any(
                "",
                ".dedup().count()",
                ".element()",
                ".groupCount().by(T.key)",
                ".order().by(T.value).value().fold()"));
    }
  }

  private void fromList(int budget) {
    if (budget == 0) {
      return;
    }
    int low = random.nextInt(3);
    switch (random.nextInt(6)) {
      case 0:
        add(
            any(
                ".count(local)",
                ".sum(local)",
                ".mean(local)",
                ".min(local)",
                ".max(local)",
                ".conjoin('-')",
                ".unfold()"));
        anything(budget - 1);
        break;
      case 1:
        add(
            any(
                ".range(local," + low + "," + (low + random.nextInt(3)) + ")",
                ".tail(local," + low + ")",
                ".skip(local," + low + ")"));
        anything(budget - 1);
        break;
      case 2:
        add(
            any(
                ".dedup(local)",
                ".reverse()",
                ".index()",
                ".order(local).by(desc)",
                ".combine(" + terms.list() + ")",
                ".product(" + terms.list() + ")"));
        fromList(budget - 1);
        break;
      case 3:
        add(
            any(".intersect(", ".merge(", ".difference(", ".disjunct(")
                + any(terms.list(), "__.V().values('n').fold()")
                + ")");
        add(any("", ".count(local)", ".unfold()"));
        break;
      case 4:
        add(any(".all(", ".any(") + terms.predicate() + ")");
        break;
      default:
        add(
            any(
                ".unfold().out('a')",
                ".unfold().has('n',gt(0)).id()",
                ".unfold().label()",
                ".toUpper(local)",
                ".asString(local)",
                ".dedup()",
                ".order().by(__.count(local))"));
    }
  }

  private void fromMap(int budget) {
    switch (random.nextInt(6)) {
      case 0:
        add(
            ".order(local).by(keys,"
                + any("asc", "desc")
                + ")"
                + any(
                    ".select(values)",
                    ".select(keys)",
                    ".limit(local,2).select(values)",
                    ".tail(local,1).select(keys)"));
        fromList(budget - 1);
        break;
      case 1:
        add(".unfold()");
        add(
            any(
                "",
                ".select(values)",
                ".select(keys)",
                ".order().by(keys).by(values).limit(2)",
                ".dedup()",
                ".groupCount().by(keys)"));
        break;
      case 2:
        add(
            any(
                ".select('i')",
                ".select('n')",
                ".select('Oslo')",
                ".select('i','j')",
                ".select('j').by(__.count(local))",
                ".project('k').by('i')"));
        anything(budget - 1);
        break;
      case 3:
        add(
            any(
                ".count(local)",
                ".merge([i:1])",
                ".dedup()",
                ".groupCount()",
                ".where('i',gt('j'))",
                ".math('i + 1')",
                ".format('%{i}!')"));
        break;
      default:
    }
  }

  /** Steps that take some objects, and throw on others. */
  private void anything(int budget) {
    for (int count = random.nextInt(budget + 1); count > 0; count--) {
      add(
          any(
              ".is(" + terms.predicate() + ")",
              any(".not(", ".where(") + "__.is(" + terms.predicate() + "))",
              any(
                  ".dedup()",
                  ".groupCount()",
                  ".count()",
                  ".unfold()",
                  ".count(local)",
                  ".reverse()",
                  ".index()"),
              any(".sum()", ".min()", ".max()", ".mean()"),
              any(
                  ".length()",
                  ".toUpper()",
                  ".trim()",
                  ".asString()",
                  ".concat('x',null)",
                  ".replace('a','bb')"),
              any(
                  ".split('b')",
                  ".split(null)",
                  ".substring(1)",
                  ".substring(-2,3)",
                  ".format('<%{_}>')"),
              ".math('"
                  + any("_ * 2 - 1", "-_ % 3", "abs(_) / 4 + 1", "1 / _", "floor(_ / 2) * 3")
                  + "')",
              ".choose(__.identity()).option("
                  + terms.predicate()
                  + ",__.constant('p')).option(1,__.constant(1.5d))"
                  + any("", ".option(Pick.none,__.identity())")));
      // These give a map, or a set, whose order a later step could show.
      if (steps.get(steps.size() - 1).equals(".groupCount()")) {
        return;
      }
    }
  }

  private void branches() {
    String one = "__" + any("", hop()) + reducer();
    String other = "__" + any(values(), hop(), hop() + reducer());
    String step =
        any(
            ".union(" + one + "," + other + ")",
            ".choose(__.has('n',gt(1))," + one + "," + other + ")",
            any(".choose(", ".branch(")
                + any("__.values('n')", "__.out().count()", "__.label()")
                + ").option("
                + any("1", "gt(1)", "'x'")
                + ","
                + one
                + ").option("
                + any("2", "lt(4)", "'y'")
                + ","
                + other
                + ")"
                + any("", ".option(Pick.none,__.id())"));
    add(
        any(
            step,
            step,
            ".dedup().local(__" + hop() + step + ")",
            ".repeat(__"
                + hop()
                + ".order().by(T.id)"
                + any("", ".limit(3)", ".range(1,4)")
                + ").times(2)"));
    add(any("", "", ".count()", ".dedup()"));
  }

  private void labels() {
    add(
        ".as('p')"
            + hop()
            + any(".as('q')", ".values('n').as('q')", ".as('q')" + hop() + ".as('p')"));
    add(
        any(
            ".select(Pop." + any("all", "first", "mixed", "last") + ",'p'" + any(")", ",'q')"),
            ".where('p',"
                + any("eq", "lt")
                + "('q').or("
                + any("gt", "neq")
                + "('q')))"
                + any("", ".by('n')", ".by('d')"),
            ".path()" + any(".from('q')", ".to('q')", ".from('p').to('q').by(T.id)"),
            any(".simplePath()", ".cyclicPath()")
                + any(".by(T.label)", ".from('q')", ".by('n')")
                + ".count()",
            ".select('p','q')"
                + any(
                    ".where('p',neq('q'))",
                    ".select('q')",
                    ".unfold()",
                    ".as('m').select('p').select('m')"),
            ".group().by(__.select('p').id()).by(__.select('q').count())",
            ".select('p').map(__.V().has('n',1).where(neq('p')).count())",
            ".select('p').V().where(lt('p')).by('uid').count()",
            ".select('p')"
                + hop()
                + any("", hop())
                + ".where(eq('p'))"
                + any("", ".count()", ".select('q')"),
            ".math('p + q').by('uid').by(" + any("'n'", "") + ")"));
  }

  private void match() {
    add(any("g.V()", "g.V().has('flag')", "g.V().as('a')" + hop() + ".as('b')", "g.V(1L)"));
    List<String> patterns = new ArrayList<>(List.of("__.as('a')" + hop() + ".as('b')"));
    String bound = "ab";
    for (int count = random.nextInt(3); count >= 0; count--) {
      String from = "__.as('" + bound.charAt(random.nextInt(bound.length())) + "')";
      char to = "abc".charAt(random.nextInt(3));
      boolean binds = random.nextBoolean();
      bound += binds ? to : 'a';
      patterns.add(
          random.nextInt(patterns.size() + 1),
          binds
              ? from
                  + hop()
                  + any("", ".has('n')", ".order().by(T.id).limit(1)")
                  + ".as('"
                  + to
                  + "')"
              : any(
                  from + ".has('n',gt(0))",
                  from + any(".out().count()", ".values('n')", ".values('s')") + ".as('k')",
                  "__.not(" + from + hop() + ".as('b'))",
                  "__.where('a',neq('b'))",
                  "__.and(" + from + hop() + "," + from + ".has('s'))"));
    }
    add(".match(" + String.join(",", patterns) + ")");
    add(
        any(
            "",
            ".count()",
            ".select('b').out()",
            ".select('a','b').by('uid')",
            ".where('a',neq('b'))",
            ".dedup('a','b').select('b','a')",
            ".unfold()"));
  }

  private void sack() {
    add("g.withSack(" + any("0", "1L", "2.5d", "127b", "2147483647i", "1.5f", "'m'") + ").V()");
    for (int count = random.nextInt(3); count >= 0; count--) {
      String update =
          ".sack("
              + any("sum", "minus", "mult", "div", "min", "max", "assign")
              + ").by("
              + any("'n'", "'byte'", "'wide'", "'f'", "'s'", "__.out().count()")
              + ")";
      add(
          any(
              update,
              hop() + update,
              ".outE().sack(sum).by('w').inV()",
              ".repeat(__" + hop() + update + ")" + any(".times(2)", ".emit().times(2)"),
              ".union(__" + update + ",__" + hop() + ")",
              any(".where(__", ".local(__", ".optional(__") + hop() + update + ")",
              ".where(__.sack().is(gt(1)))"));
    }
    add(
        any(
            ".sack()",
            ".sack()",
            ".groupCount().by(__.sack())",
            ".project('s','v').by(__.sack()).by('uid')",
            ".count().sack()"));
  }

  private void sideEffects() {
    start();
    boolean counts = random.nextInt(3) == 0;
    for (int count = random.nextInt(2); count >= 0; count--) {
      String fill =
          (counts ? ".groupCount('x')" : ".aggregate('x')")
              + any("", "", ".by(" + key() + ")", ".by(__.out().count())");
      add(
          any(
              fill,
              fill,
              ".local(__" + fill + ")",
              ".repeat(__" + hop() + fill + ").emit().times(2)",
              ".union(__" + fill + ",__.in())"));
      add(any("", hop(), hop() + ".dedup()"));
    }
    add(
        any(
            ".cap('x')",
            ".cap('x')" + any(".unfold()", ".count(local)"),
            ".aggregate('y').cap('x','y')",
            ".group('y').by(T.label).by(__" + reducer() + ").cap('y')",
            ".barrier().aggregate('y').by('n').out().values('n').where("
                + any("within", "without")
                + "('y'))",
            ".aggregate('y').out().where(within('y')).count()",
            ".aggregate('y').select('y').count(local)"));
  }
}
