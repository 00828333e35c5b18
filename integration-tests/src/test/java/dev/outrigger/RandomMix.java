package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.assertSameOutcome;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Random;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.util.TransactionException;

/**
 * Writes, commits, rollbacks and queries in a seeded mix, with two more threads reading. Every
 * answer is compared with the plain host's.
 *
 * <p>A lock keeps the graph still between the two halves of a comparison. Outrigger's own thread
 * knows nothing of it, so snapshots are built while writes go on.
 */
final class RandomMix {
  private static final int ROUNDS = Integer.getInteger("random.rounds", 70);
  private static final List<String> PROBES =
      List.of(
          "g.V().groupCount().by(T.label)",
          "g.V().bothE()",
          "g.V().in().id()",
          "g.V().values('n')",
          "g.V().order().by('s').by(T.id).values('s')",
          "g.V().values('l')",
          "g.V().values('wide')",
          "g.E().values('t')",
          "g.V().outE('a').values('w')");

  /** These cost the host more, so a round runs only one. */
  private static final List<String> VALUE_PROBES =
      List.of(
          "g.V().valueMap()",
          "g.E().valueMap()",
          "g.V().properties('shifting','tags','bag','n').valueMap()");

  private final Graph graph;
  private final Outrigger outrigger;
  private final boolean isTransactional;
  private final ReadWriteLock stillness = new ReentrantReadWriteLock(true);
  private final AtomicLong dispatchedToReaders = new AtomicLong();
  private volatile boolean isOver;

  private RandomMix(Graph graph, Outrigger outrigger) {
    this.graph = graph;
    this.outrigger = outrigger;
    this.isTransactional = graph.features().graph().supportsTransactions();
  }

  static void run(Graph empty, Deployment deployment, long seed)
      throws InterruptedException, ExecutionException {
    Random random = new Random(seed);
    AwkwardValues.addTo(AwkwardGraph.fill(empty, random, 25, 80), random);
    ExecutorService threads = Executors.newFixedThreadPool(2);
    try (LogLines log = new LogLines();
        Outrigger outrigger = deployment.ready(empty, "mode=force")) {
      RandomMix mix = new RandomMix(empty, outrigger);
      List<Future<?>> readers =
          List.of(
              threads.submit(() -> mix.read(new Random(seed + 1))),
              threads.submit(() -> mix.read(new Random(seed + 2))));
      try {
        mix.write(random);
      } finally {
        mix.isOver = true;
      }
      for (Future<?> reader : readers) {
        reader.get();
      }
      assertTrue(mix.dispatchedToReaders.get() > 0);
      log.assertNone();
    } finally {
      threads.shutdown();
    }
  }

  private void write(Random random) {
    RandomWrites writes = new RandomWrites(graph, outrigger.traversal(), random);
    for (int round = 0; round < ROUNDS; round++) {
      for (int count = random.nextInt(6); count >= 0; count--) {
        Runnable write = random.nextBoolean() ? writes::write : writes::writeValues;
        if (isTransactional) {
          write.run();
        } else {
          holding(stillness.writeLock(), write);
        }
        compare(random);
      }
      if (isTransactional) {
        holding(
            stillness.writeLock(), random.nextInt(4) == 0 ? graph.tx()::rollback : this::commit);
      }
      compare(random);
      if (random.nextInt(3) > 0) {
        assertTrue(outrigger.awaitSnapshot());
        PROBES.forEach(probe -> assertDispatched(outrigger.traversal(), probe));
        assertDispatched(outrigger.traversal(), AwkwardValues.any(random, VALUE_PROBES));
      }
    }
  }

  private void commit() {
    try {
      graph.tx().commit();
    } catch (TransactionException conflict) {
      // TinkerTransactionGraph rolls back when it meets a removed element that a reader still
      // holds.
      assertContains("Conflict", conflict);
    }
  }

  private void read(Random random) {
    while (!isOver) {
      holding(
          stillness.readLock(),
          () -> {
            // Some transactions live on past a commit, with what they have read.
            if (isTransactional && random.nextInt(4) > 0) {
              graph.tx().rollback();
            }
            dispatchedToReaders.addAndGet(compare(random));
          });
    }
    if (isTransactional) {
      graph.tx().rollback();
    }
  }

  private long compare(Random random) {
    if (random.nextBoolean()) {
      return assertSameOutcome(
          outrigger.traversal(), PROBES.get(random.nextInt(PROBES.size())), false);
    }
    if (random.nextBoolean()) {
      RandomValues values = new RandomValues(random);
      String gremlin = String.join("", values.steps).replace("'anything'", "'shifting'");
      return assertSameOutcome(outrigger.traversal(), gremlin, values.isOrdered);
    }
    RandomTraversal traversal = new RandomTraversal(random);
    return assertSameOutcome(outrigger.traversal(), traversal.text(), traversal.isOrdered());
  }

  private static void holding(Lock lock, Runnable work) {
    lock.lock();
    try {
      work.run();
    } finally {
      lock.unlock();
    }
  }
}
