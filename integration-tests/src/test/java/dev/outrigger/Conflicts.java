package dev.outrigger;

import static dev.outrigger.AwkwardGraph.pick;
import static dev.outrigger.Checks.commitElsewhere;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A commit that the plain host refuses is refused after the engine has done the reading. */
@Timeout(300)
abstract class Conflicts {
  private static final int ACCOUNTS = 12;

  Graph graph;
  Outrigger outrigger;
  GraphTraversalSource g;

  /** Each write has a new value. They stay small, since 3.8's sum of large ones needs the host. */
  private int lastWritten = 1000;

  /** A graph that refuses lost updates of the key {@code balance} and the label {@code owner}. */
  abstract Graph open();

  @BeforeEach
  void attach() {
    graph = open();
    Rings.add(graph, "owner", ACCOUNTS).forEach(account -> account.property("balance", 100));
    graph.tx().commit();
    outrigger = Deployment.IN_PROCESS.ready(graph, "mode=force");
    g = outrigger.traversal();
  }

  @AfterEach
  void close() throws Exception {
    outrigger.close();
    graph.tx().rollback();
    graph.close();
  }

  @Test
  void aLostUpdateIsRefusedAndItsRetryIsNot() {
    int balance = (Integer) readInTheEngine("g.V().has('n',7).values('balance')");
    commitElsewhere(graph, () -> setBalance(7, 500));
    setBalance(7, balance + 10);
    assertFalse(commits());

    setBalance(7, (Integer) readInTheEngine("g.V().has('n',7).values('balance')") + 10);
    assertTrue(commits());
    assertEquals(510, readInTheEngine("g.V().has('n',7).values('balance')"));
  }

  @Test
  void aLostUpdateOfAMetaPropertyIsRefused() {
    setAudits(1);
    assertTrue(commits());
    String audits = "g.V().has('n',7).properties('balance').values('audits')";
    int read = (Integer) readInTheEngine(audits);
    commitElsewhere(graph, () -> setAudits(5));
    setAudits(read + 1);
    assertFalse(commits());
    assertEquals(5, readInTheEngine(audits));
  }

  private void setAudits(int audits) {
    graph.traversal().V().has("n", 7).next().property("balance").property("audits", audits);
  }

  @Test
  void aTransactionThatOnlyReadsGoesOnInTheEngineAndCommits() {
    assertEquals(1200, sum());
    commitElsewhere(graph, () -> setBalance(7, 500));
    assertEquals(1600, sum());
    assertTrue(commits());
  }

  @Test
  void writesToOtherElementsAndToNewOnesAreNoConflict() {
    sum();
    commitElsewhere(graph, () -> setBalance(7, 500));
    commitElsewhere(graph, () -> graph.addVertex("n", 99, "balance", 1));
    commitElsewhere(graph, () -> setBalance(99, 2));
    setBalance(8, 0);
    setBalance(99, 3);
    assertTrue(commits());
  }

  @Test
  void aNewElementThatTookThePlaceOfOneThatWasReadIsAConflict() {
    int balance = (Integer) readInTheEngine("g.V().has('n',7).values('balance')");
    commitElsewhere(
        graph,
        () -> {
          graph.traversal().V().has("n", 7).drop().iterate();
          graph.addVertex("n", 7, "balance", 500);
        });
    setBalance(7, balance + 10);
    assertFalse(commits());
  }

  @Test
  void aRollbackElsewhereIsNoConflict() {
    sum();
    commitElsewhere(
        graph,
        () -> {
          setBalance(7, 500);
          graph.tx().rollback();
        });
    setBalance(7, 0);
    assertTrue(commits());
  }

  @Test
  void aServicesReadingCounts() {
    g.call("outrigger.degree").select("vertex").values("balance").sum().next();
    commitElsewhere(graph, () -> setBalance(7, 500));
    setBalance(7, 0);
    assertFalse(commits());
  }

  @Test
  void everyScheduleThatThePlainHostRefusesIsRefused() {
    int refused = 0;
    int rounds = Integer.getInteger("random.rounds", 70);
    for (int seed = 0; seed < rounds; seed++) {
      boolean plainCommits = play(graph.traversal(), seed);
      assertTrue(plainCommits || !play(g, seed), "seed " + seed);
      refused += plainCommits ? 0 : 1;
    }
    assertTrue(refused > rounds / 10, "refused: " + refused);
  }

  @Test
  void concurrentTransfersKeepTheTotal() throws InterruptedException, ExecutionException {
    AtomicLong dispatched = new AtomicLong();
    ExecutorService threads = Executors.newFixedThreadPool(3);
    List<Future<?>> workers = new ArrayList<>();
    for (int seed = 0; seed < 3; seed++) {
      Random random = new Random(seed);
      workers.add(threads.submit(() -> dispatched.addAndGet(transfer(random, 40))));
    }
    threads.shutdown();
    for (Future<?> worker : workers) {
      worker.get();
    }
    assertEquals(1200, sum());
    assertTrue(dispatched.get() > 0);
  }

  /** Returns how many of its readings the engine did. */
  private long transfer(Random random, int times) {
    long dispatched = 0;
    for (int done = 0; done < times; done++) {
      outrigger.awaitSnapshot();
      Traversal<?, Object> all = g.V().order().by("n").values("balance");
      List<Object> balances = all.toList();
      dispatched += Math.min(1, Inspector.dispatched(all));
      int from = random.nextInt(2);
      int to = 2 + random.nextInt(2);
      setBalance(from, (Integer) balances.get(from) - 1);
      setBalance(to, (Integer) balances.get(to) + 1);
      commits();
    }
    return dispatched;
  }

  /** Reads, lets another thread commit, and writes. Returns whether that can be committed. */
  private boolean play(GraphTraversalSource source, int seed) {
    Random random = new Random(seed * 7919L);
    assertTrue(outrigger.awaitSnapshot());
    String read =
        pick(
            random,
            "g.V().has('n',1).values('balance')",
            "g.V().values('balance').sum()",
            "g.V().has('n',gt(0)).count()",
            "g.V().valueMap()",
            "g.V().out('owner').values('n')",
            "g.V().in().count()",
            "g.E().values('w').max()",
            "g.V().map(__.outE().values('w'))");
    Traversal<?, ?> reading = Gremlin.parse(source, read).iterate();
    assertEquals(source == g, Inspector.dispatched(reading) > 0, read);
    Runnable theirs = write(random);
    commitElsewhere(graph, theirs);
    write(random).run();
    return commits();
  }

  /** Each leaves the graph as fit for the next schedule as it was. */
  private Runnable write(Random random) {
    int n = random.nextInt(2);
    int value = ++lastWritten;
    GraphTraversalSource plain = graph.traversal();
    return pick(
        random,
        () -> setBalance(n, value),
        () -> setBalance(n, value),
        () -> plain.V().has("n", n).outE("owner").property("w", value).iterate(),
        () -> {
          Edge edge = plain.V().has("n", n).outE("owner").next();
          Vertex source = edge.outVertex();
          Vertex target = edge.inVertex();
          edge.remove();
          source.addEdge("owner", target, "w", value);
        });
  }

  int sum() {
    return ((Number) readInTheEngine("g.V().values('balance').sum()")).intValue();
  }

  Object readInTheEngine(String gremlin) {
    assertTrue(outrigger.awaitSnapshot());
    Traversal<?, ?> reading = Gremlin.parse(g, gremlin);
    Object answer = reading.next();
    assertEquals(1, Inspector.dispatched(reading), gremlin);
    return answer;
  }

  void setBalance(int n, int balance) {
    graph.traversal().V().has("n", n).property("balance", balance).iterate();
  }

  /** Commits this thread's transaction. False if the host refuses for a conflict. */
  boolean commits() {
    try {
      graph.tx().commit();
      assertFalse(graph.tx().isOpen());
      return true;
    } catch (RuntimeException refusal) {
      Throwable cause = ExceptionUtils.getRootCause(refusal);
      String name = cause.getClass().getSimpleName();
      assertTrue(name.matches("TransactionException|\\w+LockingException"), cause::toString);
      return false;
    }
  }
}
