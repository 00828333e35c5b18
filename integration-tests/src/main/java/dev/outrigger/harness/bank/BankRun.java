package dev.outrigger.harness.bank;

import dev.outrigger.Inspector;
import dev.outrigger.Outrigger;
import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.__;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/**
 * Tests Outrigger as a database is tested. In each round, several threads commit to a {@link Bank},
 * they and others {@link Audit} it, and one more makes trouble. A round ends by comparing the whole
 * graph with the host's. The seed fixes what each thread does, though not how they interleave.
 */
public final class BankRun implements AutoCloseable {
  private static final int READERS = 2;

  /** The names of new keys and labels repeat after so many, so that a schema stays bounded. */
  private static final int NOVELTIES = 20;

  /** What else happens during a round. */
  public enum Trouble {
    /** Every audit must then be dispatched, and the graph must not be scanned again. */
    NONE,
    /** Queries are interrupted, perhaps while they apply a delta. */
    INTERRUPTS,
    /** Keys and labels come and go, and change their types. */
    SCHEMA_CHANGES,
    /** As with kill -9. In process there is nothing to kill. */
    SIDECAR_KILLS
  }

  private final Bank bank;
  private final Consumer<Graph> redefine;
  private final Random seeds;

  /** Null in process. */
  private Sidecar sidecar;

  private Outrigger outrigger;
  private Audit audit;
  private int novelties;
  private volatile boolean isOver;

  /**
   * @param graph is empty, and stays open
   * @param redefine changes its schema in some way that only this host has, while others write
   */
  public BankRun(Graph graph, Consumer<Graph> redefine, boolean usesSidecar, long seed) {
    this.bank = new Bank(graph);
    this.redefine = redefine;
    this.seeds = new Random(seed);
    this.sidecar = usesSidecar ? new Sidecar() : null;
    attach();
  }

  public Outrigger outrigger() {
    return outrigger;
  }

  /** Lets go of all that Outrigger has gathered since the graph was attached. */
  public void attachAnew() {
    outrigger.close();
    attach();
  }

  /** Each writer makes {@code transactions}. Throws if any check fails. */
  public void round(Trouble trouble, int transactions) {
    long declined = audit.onHost.get();
    long scannedAt = Inspector.scannedAt(outrigger);
    audit.engineMayDie = trouble == Trouble.SIDECAR_KILLS;
    isOver = false;
    List<CompletableFuture<Void>> writers = new ArrayList<>();
    for (int teller = 0; teller < Bank.TELLERS; teller++) {
      int own = teller;
      writers.add(start(random -> write(own, transactions, random)));
    }
    List<CompletableFuture<Void>> others = new ArrayList<>();
    for (int reader = 0; reader < READERS; reader++) {
      others.add(start(random -> repeat(() -> audit.checkAnything(random), 1)));
    }
    if (trouble != Trouble.NONE) {
      int pause = trouble == Trouble.SIDECAR_KILLS ? 500 : 20;
      others.add(start(random -> repeat(() -> make(trouble, random), pause)));
    }
    try {
      join(writers);
    } finally {
      isOver = true;
      join(others);
    }
    if (trouble == Trouble.NONE && audit.onHost.get() > declined) {
      throw new AssertionError("some audits stayed on the host: " + Inspector.reasons(outrigger));
    }
    // The first attempt may only find that the sidecar has restarted.
    if (!outrigger.awaitSnapshot() && !outrigger.awaitSnapshot()) {
      throw new AssertionError("no snapshot");
    }
    if (trouble == Trouble.NONE && Inspector.scannedAt(outrigger) != scannedAt) {
      throw new AssertionError("the graph was scanned again");
    }
    audit.engineMayDie = false;
    audit.compareWithHost();
  }

  public long commits() {
    return IntStream.range(0, Bank.TELLERS).mapToLong(bank.acknowledged::get).sum();
  }

  /** The audits that the engine has answered, and so have been judged. */
  public long audits() {
    return audit.dispatched.get();
  }

  @Override
  public void close() {
    outrigger.close();
    if (sidecar != null) {
      sidecar.close();
    }
  }

  private void attach() {
    // However slow the machine is, no query is to give up waiting for a delta.
    List<String> settings = new ArrayList<>(List.of("mode=force", "maxWait=1m"));
    if (sidecar != null) {
      settings.add(sidecar.setting());
    }
    outrigger = Gremlin.ready(bank.graph, settings.toArray(new String[0]));
    audit = new Audit(bank, outrigger);
  }

  private void write(int teller, int transactions, Random random) {
    for (int done = 0; done < transactions && !isOver; done++) {
      bank.transact(teller, random);
      if (random.nextInt(4) == 0) {
        audit.checkOwnCommit(teller, random);
      }
    }
  }

  /** At least once. */
  private void repeat(Runnable work, int pauseMillis) {
    do {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(pauseMillis));
      work.run();
    } while (!isOver);
  }

  private void make(Trouble trouble, Random random) {
    if (trouble == Trouble.INTERRUPTS) {
      interruptQuery(random);
    } else if (trouble == Trouble.SCHEMA_CHANGES) {
      changeSchema();
    } else if (sidecar != null) {
      sidecar.kill();
      sidecar = new Sidecar(sidecar.port(), Map.of());
    }
  }

  private void interruptQuery(Random random) {
    Traversal<?, ?> endless =
        outrigger.traversal().V().repeat(__.both("loan")).times(12).simplePath().count();
    Thread thread =
        new Thread(
            () -> {
              try {
                endless.toList();
              } finally {
                bank.endTransaction();
              }
            });
    thread.setUncaughtExceptionHandler((own, interrupted) -> {});
    thread.start();
    LockSupport.parkNanos(random.nextInt(3_000_000));
    thread.interrupt();
    while (thread.isAlive()) {
      LockSupport.parkNanos(1_000_000);
      thread.interrupt();
    }
  }

  /** A vertex with a new label and a new key, on an edge with a new label, replaces the last. */
  private void changeSchema() {
    int number = novelties++;
    String suffix = "" + number % NOVELTIES;
    // JanusGraph holds a key to the type of its first value.
    boolean mayChangeTypes = bank.graph.features().vertex().properties().supportsMixedListValues();
    List<Object> values = List.of(number, "text" + number, number + 0.5);
    Object shifting = values.get(mayChangeTypes ? number % values.size() : 0);
    bank.change(
        () -> {
          bank.graph.traversal().V().has("shifting").toList().forEach(Vertex::remove);
          Vertex vertex =
              bank.graph.addVertex(
                  T.label, "novelty" + suffix, "key" + suffix, number, "shifting", shifting);
          vertex.addEdge("link" + suffix, vertex, "edgeKey" + suffix, number);
        });
    audit.expect(g -> g.V().out("link" + suffix).values("key" + suffix), List.of(number));
    audit.expect(g -> g.E().values("edgeKey" + suffix), List.of(number));
    audit.expect(g -> g.V().has("shifting", shifting).label(), List.of("novelty" + suffix));
    if (number % 4 == 0) {
      redefine.accept(bank.graph);
    }
  }

  /** On a thread of its own. A failure ends the round. */
  private CompletableFuture<Void> start(Consumer<Random> work) {
    Random random = new Random(seeds.nextLong());
    return CompletableFuture.runAsync(() -> work.accept(random), task -> new Thread(task).start())
        .whenComplete(
            (nothing, failure) -> {
              if (failure != null) {
                isOver = true;
              }
            });
  }

  private static void join(List<CompletableFuture<Void>> threads) {
    try {
      CompletableFuture.allOf(threads.toArray(new CompletableFuture<?>[0])).join();
    } catch (CompletionException failure) {
      throw new AssertionError(failure.getCause().getMessage(), failure.getCause());
    }
  }
}
