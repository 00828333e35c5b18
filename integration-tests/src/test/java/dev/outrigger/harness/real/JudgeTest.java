package dev.outrigger.harness.real;

import static dev.outrigger.harness.real.check.Verdict.AS_MULTISETS;
import static dev.outrigger.harness.real.check.Verdict.INNER_ORDER;
import static dev.outrigger.harness.real.check.Verdict.IN_ORDER;
import static dev.outrigger.harness.real.check.Verdict.VALID_CHOICE;
import static dev.outrigger.harness.real.check.Verdict.WITHOUT_CUTS;
import static dev.outrigger.harness.real.check.Verdict.WRONG;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Query;
import dev.outrigger.harness.real.check.Judge;
import dev.outrigger.harness.real.check.Verdict;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.decoration.SubgraphStrategy;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.junit.jupiter.api.Test;

/** Each way of comparing takes the other valid answers, and refuses a wrong one. */
class JudgeTest {
  /** Edges out: marko 3, josh 2, peter 1; vadas, lop and ripple tie with none. */
  private static final String BY_DEGREE = "g.V().order().by(outE().count(),desc)";

  private final GraphTraversalSource g = TinkerFactory.createModern().traversal();

  private Judge judge(String text, boolean isExact, GraphTraversalSource judged) {
    return new Judge(new Query("", isExact, text), g, judged, Gremlin.parse(g, text).toList(), 60);
  }

  private void check(Verdict expected, String text, Object... answer) {
    assertEquals(expected, judge(text, false, g).whole(List.of(answer)), text + List.of(answer));
  }

  private void checkFirst(Verdict expected, String text, Object... answer) {
    assertEquals(expected, judge(text, false, g).first(List.of(answer)), text + List.of(answer));
  }

  @Test
  void unsortedRowsAreAMultisetOfTheHostsTypes() {
    String ages = "g.V().values('age')";
    check(AS_MULTISETS, ages, 35, 32, 29, 27);
    check(WRONG, ages, 35, 32, 29);
    check(WRONG, ages, 35, 32, 29, 29);
    check(WRONG, ages, 35, 32, 29, 27L);
    check(AS_MULTISETS, ages + ".fold()", List.of(35, 32, 29, 27));
    check(WRONG, ages + ".fold()", 35, 32, 29, 27);
  }

  @Test
  void aSortWithNoTiesLeavesNoChoice() {
    String youngest = "g.V().values('age').order().limit(2)";
    check(IN_ORDER, youngest, 27, 29);
    check(WRONG, youngest, 29, 27);
    check(WRONG, youngest, 27, 32);
    check(WRONG, youngest + ".fold()", List.of(29, 27));
    check(WRONG, youngest + ".sum()", 59);
  }

  @Test
  void tiesMayComeInAnyOrderButOnlyInTheirPlace() {
    String top = BY_DEGREE + ".limit(4).values('name')";
    check(VALID_CHOICE, top, "marko", "josh", "peter", "ripple");
    check(WRONG, top, "marko", "josh", "ripple", "peter");
    check(WRONG, top, "marko", "josh", "lop", "ripple");
    check(WRONG, top, "marko", "josh", "peter");
    check(WRONG, top, "marko", "josh", "peter", "lop", "ripple");
    check(VALID_CHOICE, BY_DEGREE + ".range(2,4).values('name')", "peter", "lop");
    check(VALID_CHOICE, BY_DEGREE + ".tail(1).values('name')", "lop");
    check(WRONG, BY_DEGREE + ".tail(1).values('name')", "peter");
  }

  @Test
  void aWorkloadsExactQueryHasOneAnswer() {
    Judge exact = judge(BY_DEGREE + ".limit(4).values('name')", true, g);
    assertEquals(WRONG, exact.whole(List.of("marko", "josh", "peter", "ripple")));
  }

  @Test
  void aSortedMapKeepsItsOrder() {
    String degrees = "g.V().group().by('name').by(inE().count()).order(local).by(values,desc)";
    check(VALID_CHOICE, degrees + ".limit(local,2)", inOrder("lop", 3, "josh", 1));
    check(WRONG, degrees + ".limit(local,2)", inOrder("josh", 1, "lop", 3));
    check(WRONG, degrees + ".limit(local,2)", inOrder("lop", 3, "marko", 0));
  }

  @Test
  void anUnsortedCutKeepsAnyRowsThatExist() {
    check(VALID_CHOICE, "g.V().limit(2).values('name')", "peter", "lop");
    check(WRONG, "g.V().limit(2).values('name')", "peter", "peter");
    check(WRONG, "g.V().limit(2).values('name')", "peter");
    check(WRONG, "g.V().sample(2).values('name')", "peter", "nobody");
    check(WRONG, "g.V().coin(0.5).values('name')", "nobody");
    // Without its limit, this search has no end.
    check(VALID_CHOICE, "g.V(1).repeat(both()).emit().limit(1).values('name')", "ripple");
  }

  @Test
  void onlyAnUnsortedCollectionMayChangeItsOrder() {
    String friends = "g.V(1).project('all').by(out('knows').values('age')%s.fold())";
    check(INNER_ORDER, String.format(friends, ""), Map.of("all", List.of(32, 27)));
    check(WRONG, String.format(friends, ""), Map.of("all", List.of(32, 28)));
    check(WRONG, String.format(friends, ".order()"), Map.of("all", List.of(32, 27)));
  }

  @Test
  void onlySumsAreRounded() {
    String sum = "g.E().values('weight').sum().project('sum')";
    check(AS_MULTISETS, sum, Map.of("sum", 3.5 + 1e-13));
    check(WRONG, sum, Map.of("sum", 3.5001));
    check(WRONG, "g.E(7).values('weight')", 0.5 + 1e-13);
  }

  @Test
  void aCutBeforeAReducerIsCheckedByShapeAndWithoutIt() {
    String sum = "g.V().values('age').limit(2).sum()";
    Object valid = g.V().has("age", P.gt(30)).values("age").sum().next();
    check(WITHOUT_CUTS, sum, valid);
    check(WRONG, sum, "67");
    check(WRONG, sum, valid, valid);
    GraphTraversalSource losesRows =
        g.withStrategies(SubgraphStrategy.build().vertices(__.not(__.has("age", 27))).create());
    assertEquals(WRONG, judge(sum, false, losesRows).whole(List.of(valid)));
  }

  @Test
  void aRandomWalkMayMeetADeadEnd() {
    Query walk = new Query("", false, "g.V(1).local(out().sample(1)).out().values('name')");
    Judge judge = new Judge(walk, g, g, List.of("lop", "ripple"), 60);
    assertEquals(WITHOUT_CUTS, judge.whole(List.of()));
    assertEquals(WRONG, judge.whole(List.of(5)));
  }

  @Test
  void nextMustBeginAValidAnswer() {
    checkFirst(AS_MULTISETS, "g.V().values('age')", 35);
    checkFirst(WRONG, "g.V().values('age')", 36);
    checkFirst(WRONG, "g.V().values('age')");
    checkFirst(WRONG, "g.V().values('age').order()", 29);
    checkFirst(VALID_CHOICE, "g.V().order().by(outE().count()).values('name')", "ripple");
    checkFirst(WRONG, "g.V().order().by(outE().count()).values('name')", "peter");
  }

  private static Map<String, Long> inOrder(String first, long count, String second, long next) {
    Map<String, Long> map = new LinkedHashMap<>();
    map.put(first, count);
    map.put(second, next);
    return map;
  }
}
