package dev.outrigger.harness.bank;

import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.structure.Direction;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.structure.Vertex;
import org.apache.tinkerpop.gremlin.structure.VertexProperty.Cardinality;
import org.apache.tinkerpop.gremlin.structure.util.TransactionException;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;
import org.apache.tinkerpop.gremlin.util.iterator.IteratorUtils;

/**
 * A graph whose every commit keeps these invariants, which {@link Audit} checks:
 *
 * <ul>
 *   <li>The {@code balance}s of accounts, cards and tellers add up to {@link #MONEY}.
 *   <li>There is one {@code loan} edge for each {@code serial} below {@link #LOANS}.
 *   <li>An account's {@code loans} and {@code cards} are its numbers of such outgoing edges.
 *   <li>Each card has one owner, and a {@code code} that no card has had before.
 *   <li>A teller's {@code balance} counts its commits. So do its {@code note}, and the {@code
 *       sequence} of its one {@code served} edge.
 * </ul>
 *
 * <p>Each writer is a teller. The hosts differ in what keeps two apart. TinkerTransactionGraph
 * refuses the later of two conflicting commits. JanusGraph does not, so a writer locks the branches
 * whose accounts it changes. A plain TinkerGraph allows one writer at a time, has no rollback, and
 * shows each step of a write, so there the invariants hold only within {@link #atRest}.
 */
final class Bank {
  static final int TELLERS = 4;
  static final int LOANS = 2048;

  private static final int BRANCHES = 16;
  private static final int ACCOUNTS_PER_BRANCH = 8;
  private static final int ACCOUNTS = BRANCHES * ACCOUNTS_PER_BRANCH;
  private static final long OPENING_BALANCE = 1000;
  private static final int MOST_CARDS = 3;

  static final long MONEY = ACCOUNTS * OPENING_BALANCE;

  final Graph graph;

  /** By teller, how many of its commits have returned. */
  final AtomicLongArray acknowledged = new AtomicLongArray(TELLERS);

  private final boolean hasTransactions;
  private final List<Object> accounts = new ArrayList<>();
  private final List<Object> tellers = new ArrayList<>();
  private final Lock[] branches = new Lock[BRANCHES];

  /** Stands in for transactions where there are none. */
  private final ReadWriteLock whole = new ReentrantReadWriteLock(true);

  /** {@code graph} is empty. */
  Bank(Graph graph) {
    this.graph = graph;
    this.hasTransactions = graph.features().graph().supportsTransactions();
    List<Vertex> opened = new ArrayList<>();
    for (int number = 0; number < ACCOUNTS; number++) {
      Vertex account =
          graph.addVertex(T.label, "account", "balance", OPENING_BALANCE, "loans", 0L, "cards", 0L);
      issueCard(account, "first-" + number);
      opened.add(account);
    }
    for (int serial = 0; serial < LOANS; serial++) {
      int branch = serial % BRANCHES;
      Vertex lender = opened.get(serial / BRANCHES % ACCOUNTS_PER_BRANCH * BRANCHES + branch);
      lend(lender, opened.get(branch), serial);
    }
    List<Vertex> hired = new ArrayList<>();
    for (int number = 0; number < TELLERS; number++) {
      Vertex teller =
          graph.addVertex(
              T.label, "teller", "teller", number, "balance", 0L, "note", note(number, 0));
      teller.addEdge("served", teller, "teller", number, "sequence", 0L);
      hired.add(teller);
    }
    commit();
    opened.forEach(account -> accounts.add(account.id()));
    hired.forEach(teller -> tellers.add(teller.id()));
    for (int branch = 0; branch < BRANCHES; branch++) {
      branches[branch] = new ReentrantLock();
    }
  }

  static String note(int teller, long sequence) {
    // Scrambled, so that new strings fall all over the dictionary's order.
    return Long.toHexString(sequence * 0x9e3779b97f4a7c15L) + "-" + teller + "-" + sequence;
  }

  /** One transaction, which commits, is rolled back, or is refused. */
  void transact(int teller, Random random) {
    int from = random.nextInt(BRANCHES);
    int to = random.nextInt(BRANCHES);
    int kind = random.nextInt(20);
    boolean isTransfer = kind < 6;
    List<Lock> locks;
    if (!hasTransactions) {
      locks = List.of(whole.writeLock());
    } else if (isTransfer && graph instanceof TinkerTransactionGraph) {
      locks = List.of();
    } else {
      locks = List.of(branches[Math.min(from, to)], branches[Math.max(from, to)]);
    }
    locks.forEach(Lock::lock);
    try {
      Vertex account = anyAccount(from, random);
      long sequence = acknowledged.get(teller) + 1;
      if (isTransfer) {
        transfer(account, anyAccount(to, random), random.nextInt(100));
      } else if (kind < 13) {
        moveLoans(account, to, kind == 12 ? LOANS : 1, random);
      } else {
        replaceCard(account, note(teller, sequence), random);
      }
      sign(teller, sequence, account);
      if (hasTransactions && random.nextInt(8) == 0) {
        // Never committed, so no audit may find it.
        add(account, "balance", MONEY);
        graph.addVertex(T.label, "card", "balance", MONEY, "code", "forged");
      } else {
        commit();
        acknowledged.set(teller, sequence);
      }
    } catch (TransactionException conflict) {
      if (!(graph instanceof TinkerTransactionGraph)) {
        throw conflict;
      }
    } finally {
      endTransaction();
      locks.forEach(Lock::unlock);
    }
  }

  /** Commits a change that touches no account and no teller. */
  void change(Runnable change) {
    Lock lock = hasTransactions ? new ReentrantLock() : whole.writeLock();
    lock.lock();
    try {
      change.run();
      commit();
    } finally {
      lock.unlock();
    }
  }

  /** Reads at a time when the invariants hold, if the host is not always so. */
  <R> R atRest(Supplier<R> read) {
    whole.readLock().lock();
    try {
      return read.get();
    } finally {
      whole.readLock().unlock();
    }
  }

  void endTransaction() {
    if (hasTransactions) {
      graph.tx().rollback();
    }
  }

  private void commit() {
    if (hasTransactions) {
      graph.tx().commit();
    }
  }

  /** Both ends of a loan are always in one branch, whose lock therefore covers it. */
  private void moveLoans(Vertex lender, int toBranch, int most, Random random) {
    for (Edge loan : IteratorUtils.list(IteratorUtils.limit(outgoing(lender, "loan"), most))) {
      int serial = loan.value("serial");
      loan.remove();
      add(lender, "loans", -1);
      lend(anyAccount(toBranch, random), anyAccount(toBranch, random), serial);
    }
  }

  private static void lend(Vertex lender, Vertex borrower, int serial) {
    lender.addEdge("loan", borrower, "serial", serial);
    add(lender, "loans", 1);
  }

  /** An account keeps at least one card. */
  private void replaceCard(Vertex account, String code, Random random) {
    List<Edge> owned = IteratorUtils.list(outgoing(account, "owns"));
    if (owned.size() == MOST_CARDS || owned.size() > 1 && random.nextBoolean()) {
      Edge owns = owned.get(random.nextInt(owned.size()));
      Vertex card = vertex(owns.inVertex().id());
      transfer(card, account, card.value("balance"));
      add(account, "cards", -1);
      card.remove();
    }
    if (owned.size() < MOST_CARDS && random.nextBoolean()) {
      transfer(account, issueCard(account, code), random.nextInt(100));
    }
  }

  private Vertex issueCard(Vertex account, String code) {
    Vertex card = graph.addVertex(T.label, "card", "balance", 0L, "code", code);
    account.addEdge("owns", card);
    add(account, "cards", 1);
    return card;
  }

  /**
   * The new edge comes before the old one goes, so that even a plain TinkerGraph always has one.
   */
  private void sign(int number, long sequence, Vertex payer) {
    Vertex teller = vertex(tellers.get(number));
    transfer(payer, teller, 1);
    teller.property(Cardinality.single, "note", note(number, sequence));
    Edge last = outgoing(teller, "served").next();
    teller.addEdge("served", teller, "teller", number, "sequence", sequence);
    last.remove();
  }

  private static void transfer(Vertex from, Vertex to, long amount) {
    add(from, "balance", -amount);
    add(to, "balance", amount);
  }

  private static void add(Vertex vertex, String key, long amount) {
    vertex.property(Cardinality.single, key, vertex.<Long>value(key) + amount);
  }

  private static Iterator<Edge> outgoing(Vertex vertex, String label) {
    return vertex.edges(Direction.OUT, label);
  }

  private Vertex anyAccount(int branch, Random random) {
    return vertex(accounts.get(random.nextInt(ACCOUNTS_PER_BRANCH) * BRANCHES + branch));
  }

  private Vertex vertex(Object id) {
    return graph.vertices(id).next();
  }
}
