package dev.outrigger.internal.dispatch;

import dev.outrigger.OutriggerException;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/**
 * Keeps the pages of one traversal with whoever gave the earlier ones.
 *
 * <p>Where Gremlin leaves an order open, the host's is not the engine's, so pages from both would
 * miss some rows and repeat others. The cost model sends all the pages one way. This class covers
 * what can change between them though the graph does not: a snapshot that becomes ready, an engine
 * that fails, a scan that numbers the elements anew, and a replica that takes another's place. A
 * write ends every promise.
 */
public final class Pages {
  public static final String BEGUN_ON_HOST =
      "the host gave an earlier page, and has an order of its own";

  private static final int CAPACITY = 1 << 16;
  private static final long IDLE_NANOS = TimeUnit.MINUTES.toNanos(10);

  /**
   * The host's order. The {@link Snapshot#numbering}s lie above it, and those of replicas below.
   */
  private static final long HOST = -1;

  /** Whose order the pages of one traversal have had. */
  private static final class Source {
    /** Whether the traversal as a whole was left to the host. */
    boolean isHost;

    /** Otherwise for each run, by its first step. */
    final Map<Integer, Long> byRun = new HashMap<>(2);

    /** Whether more than a lone limit() was asked for. */
    boolean isPaged;

    long end;
    long usedAt;
  }

  private final Host host;

  // Guarded by this. The least recently used comes first.
  private final Map<Long, Source> sources = new LinkedHashMap<>();
  private long version;

  public Pages(Host host) {
    this.host = host;
  }

  /**
   * Notes that the host answers all of {@code traversal} for want of a snapshot.
   *
   * @throws OutriggerException if it is a later page, and the engine gave the earlier ones
   */
  public void givenByHost(Traversal.Admin<?, ?> traversal, Settings settings, String reason) {
    Page.of(traversal, settings).ifPresent(page -> givenByHost(page, reason));
  }

  /** Whether the host must run the steps from {@code start} on, as it did for an earlier page. */
  public synchronized boolean isKeptOnHost(Page page, int start) {
    Source source = source(page);
    boolean wasHost = source.isHost || Objects.equals(source.byRun.get(start), HOST);
    return wasHost && (source.isPaged || !page.isFirst());
  }

  /** As {@link #givenByHost(Traversal.Admin, Settings, String)}, for one run. */
  public void givenByHost(Page page, int start, String reason) {
    given(page, start, HOST, reason);
  }

  /**
   * Throws if it is a later page, and the earlier ones had another order.
   *
   * @param replicaOrder 0, unless the replica that answers has an order of its own for this
   *     snapshot
   */
  public synchronized void givenBy(Snapshot snapshot, long replicaOrder, Page page, int start) {
    // A write that has come since the snapshot was taken has ended its promises already.
    source(page);
    if (snapshot.version < version) {
      return;
    }
    long order = replicaOrder == 0 ? snapshot.numbering() : HOST - replicaOrder;
    given(page, start, order, "the graph has been scanned again, or a replica was lost");
  }

  private synchronized void givenByHost(Page page, String reason) {
    Source source = source(page);
    boolean hadOtherOrder = source.byRun.values().stream().anyMatch(order -> order != HOST);
    source.isHost = true;
    source.byRun.clear();
    finish(source, page, hadOtherOrder, reason);
  }

  private synchronized void given(Page page, int start, long order, String reason) {
    Source source = source(page);
    Long earlier = source.byRun.put(start, order);
    source.isHost &= order == HOST;
    finish(source, page, earlier != null && earlier != order, reason);
  }

  /** The new order has been noted, so the error comes once, and a fresh start then succeeds. */
  private static void finish(Source source, Page page, boolean hadOtherOrder, String reason) {
    boolean followsOthers = page.follows(source.end);
    source.isPaged |= page.isOneOfSeveral();
    source.end = Math.max(source.end, page.end());
    if (hadOtherOrder && followsOthers) {
      throw new OutriggerException(
          "this page cannot have the order of the earlier ones ("
              + reason
              + "); start again from the first page, or end the sort with by(T.id)");
    }
  }

  private Source source(Page page) {
    long current = host.version();
    if (current != version) {
      version = current;
      sources.clear();
    }
    long now = System.nanoTime();
    Source source = sources.remove(page.key());
    if (source == null || now - source.usedAt > IDLE_NANOS) {
      source = new Source();
    }
    source.usedAt = now;
    sources.put(page.key(), source);
    if (sources.size() > CAPACITY) {
      sources.remove(sources.keySet().iterator().next());
    }
    return source;
  }
}
