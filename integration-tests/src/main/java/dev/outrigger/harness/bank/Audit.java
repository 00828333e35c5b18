package dev.outrigger.harness.bank;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.OutriggerException;
import dev.outrigger.harness.Answers;
import dev.outrigger.harness.Gremlin;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.process.traversal.TextP;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * Checks a {@link Bank} through Outrigger, from any number of threads, while it is written to.
 *
 * <p>Each check is one run, and so reads one version. No host isolates its own reads that well, so
 * an answer of the host's is counted and not judged.
 */
final class Audit {
  /**
   * Between them they read every column and both directions. A {@code !} asks for the order too.
   */
  private static final List<String> WHOLE_GRAPH =
      List.of(
          "g.V().elementMap()",
          "g.E().project('id','label','from','to').by(id).by(label).by(outV().id()).by(inV().id())",
          "g.E().hasLabel('loan').project('edge','serial').by().by('serial')",
          "g.V().project('vertex','in').by().by(__.inE().count())",
          "g.V().in('loan').out('owns').groupCount().by('code')",
          "g.V().has('code',gt('8')).values('code')",
          "g.V().has('code',regex('7-')).values('code')",
          "!g.V().values('code').order()");

  private static final List<Integer> SERIALS =
      IntStream.range(0, Bank.LOANS).boxed().collect(Collectors.toList());

  final AtomicLong dispatched = new AtomicLong();
  final AtomicLong onHost = new AtomicLong();

  /** While it is set, a run may fail after its first result. */
  volatile boolean engineMayDie;

  private final Bank bank;
  private final GraphTraversalSource source;

  Audit(Bank bank, Outrigger outrigger) {
    this.bank = bank;
    this.source = outrigger.traversal();
  }

  void checkAnything(Random random) {
    int kind = random.nextInt(10);
    if (kind == 0) {
      checkServed(random.nextInt(Bank.TELLERS));
    } else {
      bank.atRest(() -> checkInvariant(kind));
    }
  }

  /** For the teller's own thread. Each way of asking reads other labels and keys. */
  void checkOwnCommit(int teller, Random random) {
    long sequence = bank.acknowledged.get(teller);
    String note = Bank.note(teller, sequence);
    switch (random.nextInt(4)) {
      case 0:
        expect(g -> g.E().has("teller", teller).values("sequence"), List.of(sequence));
        break;
      case 1:
        expect(g -> g.V().has("teller", teller).values("balance"), List.of(sequence));
        break;
      case 2:
        expect(g -> g.V().has("note", note).values("teller"), List.of(teller));
        break;
      default:
        expect(g -> g.V().has("note", TextP.regex(note)).values("teller"), List.of(teller));
    }
  }

  void expect(Function<GraphTraversalSource, Traversal<?, ?>> query, List<?> expected) {
    bank.atRest(() -> check("the result is " + expected, query, expected::equals));
  }

  /** For when nothing writes. All must be dispatched. */
  void compareWithHost() {
    long declined = onHost.get();
    for (String line : WHOLE_GRAPH) {
      String text = line.replace("!", "");
      List<?> expected = Gremlin.parse(bank.graph.traversal(), text).toList();
      bank.endTransaction();
      check(
          "the host answers alike: " + Answers.brief(expected),
          g -> Gremlin.parse(g, text),
          actual -> Answers.same(expected, actual, line.startsWith("!")));
      if (onHost.get() > declined) {
        throw new AssertionError(text + " stayed on the host");
      }
    }
  }

  /** Holds even between the steps of a write to a plain TinkerGraph. */
  private void checkServed(int teller) {
    long least = bank.acknowledged.get(teller);
    check(
        "teller " + teller + " has made " + least + " commits or more",
        g -> g.E().hasLabel("served").has("teller", teller).values("sequence").max(),
        found -> found.size() == 1 && (Long) found.get(0) >= least);
  }

  private Void checkInvariant(int kind) {
    switch (kind) {
      case 1:
      case 2:
        return check(
            "no money is made or lost",
            g -> g.V().values("balance").sum(),
            List.of(Bank.MONEY)::equals);
      case 3:
        return check(
            "each loan is there once",
            g -> g.V().inE("loan").values("serial").order(),
            SERIALS::equals);
      case 4:
        return checkRows(
            "an account counts its edges",
            g ->
                g.V()
                    .hasLabel("account")
                    .project("loans", "lent", "cards", "owned")
                    .by("loans")
                    .by(__.outE("loan").count())
                    .by("cards")
                    .by(__.out("owns").count()),
            row ->
                row.get("loans").equals(row.get("lent"))
                    && row.get("cards").equals(row.get("owned")));
      case 5:
        return check(
            "each card has one owner",
            g -> g.V().hasLabel("card").map(__.in("owns").count()).dedup(),
            List.of(1L)::equals);
      case 6:
        return check(
            "the codes are distinct, and sort as Java's strings do",
            g -> g.V().hasLabel("card").values("code").order(),
            codes ->
                codes.equals(
                    codes.stream()
                        .distinct()
                        .sorted(Comparator.comparing(String.class::cast))
                        .collect(Collectors.toList())));
      case 7:
        return checkTellers();
      default:
        // Numbers are reused, so a map of another version would give some other element.
        return checkRows(
            "an element is the one that has its id",
            g ->
                (kind == 8 ? g.V().hasLabel("card") : g.E().hasLabel("owns"))
                    .project("element", "id")
                    .by()
                    .by(T.id),
            row -> ((Element) row.get("element")).id().equals(row.get("id")));
    }
  }

  private Void checkTellers() {
    long[] least = IntStream.range(0, Bank.TELLERS).mapToLong(bank.acknowledged::get).toArray();
    return checkRows(
        "a teller's records agree, and miss no commit that has returned",
        g ->
            g.V()
                .hasLabel("teller")
                .project("teller", "commits", "note", "served")
                .by("teller")
                .by("balance")
                .by("note")
                .by(__.outE("served").values("sequence").sum()),
        row -> {
          int teller = (Integer) row.get("teller");
          long commits = (Long) row.get("commits");
          return commits >= least[teller]
              && Bank.note(teller, commits).equals(row.get("note"))
              && row.get("commits").equals(row.get("served"));
        });
  }

  private Void checkRows(
      String claim,
      Function<GraphTraversalSource, Traversal<?, ?>> query,
      Predicate<Map<?, ?>> holds) {
    return check(
        claim,
        query,
        rows -> !rows.isEmpty() && rows.stream().allMatch(row -> holds.test((Map<?, ?>) row)));
  }

  private Void check(
      String claim,
      Function<GraphTraversalSource, Traversal<?, ?>> query,
      Predicate<List<?>> holds) {
    Traversal<?, ?> traversal = query.apply(source);
    try {
      List<?> answer = traversal.toList();
      if (Inspector.dispatched(traversal) > 0 && !holds.test(answer)) {
        throw new AssertionError(
            "untrue that " + claim + ": " + traversal + " gave " + Answers.brief(answer));
      }
    } catch (RuntimeException failure) {
      // The host's own steps may trip over a write.
      boolean isKilled = engineMayDie && failure instanceof OutriggerException;
      if (Inspector.dispatched(traversal) > 0 && !isKilled) {
        throw failure;
      }
    } finally {
      bank.endTransaction();
    }
    (Inspector.dispatched(traversal) > 0 ? dispatched : onHost).incrementAndGet();
    return null;
  }
}
