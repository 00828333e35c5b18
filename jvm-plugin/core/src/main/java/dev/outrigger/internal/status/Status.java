package dev.outrigger.internal.status;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.SnapshotKeeper;
import java.lang.management.ManagementFactory;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.ToLongFunction;
import javax.management.JMException;
import javax.management.ObjectName;

/**
 * Counts what happens to traversals, and reports it with the state of the snapshot, to {@code
 * outrigger.status} and to JMX. Thread-safe.
 */
public final class Status implements StatusMXBean {
  /** Reasons can hold the user's keys, so their number must be bounded. */
  private static final int MAX_REASONS = 200;

  private static final AtomicLong REGISTERED = new AtomicLong();

  private final Settings settings;
  private final SnapshotKeeper snapshots;
  private final String failure;
  private final LongAdder dispatched = new LongAdder();
  private final LongAdder declined = new LongAdder();
  private final Map<String, LongAdder> reasons = new ConcurrentHashMap<>();

  private volatile ObjectName name;

  /** Either {@code snapshots} is null, or {@code failure}, which says why there will be none. */
  public Status(Settings settings, SnapshotKeeper snapshots, String failure) {
    this.settings = settings;
    this.snapshots = snapshots;
    this.failure = failure;
  }

  public void dispatched() {
    dispatched.increment();
  }

  public void declined(String reason) {
    declined.increment();
    String counted =
        reasons.size() < MAX_REASONS || reasons.containsKey(reason) ? reason : "other reasons";
    reasons.computeIfAbsent(counted, unused -> new LongAdder()).increment();
  }

  /** What {@code outrigger.status} gives. Unless {@code whole}, nothing that tells of the data. */
  public Map<String, Object> report(boolean whole) {
    Map<String, Object> report = new LinkedHashMap<>();
    report.put("mode", getMode());
    report.put("fresh", isFresh());
    if (whole) {
      report.put("state", getState());
      report.put("version", getVersion());
      report.put("ageMillis", getAgeMillis());
      report.put("pendingCommits", getPendingCommits());
      report.put("lagMillis", getLagMillis());
      report.put("vertices", getVertices());
      report.put("edges", getEdges());
      report.put("bytes", getBytes());
      report.put("dispatched", getDispatched());
      report.put("declined", getDeclined());
      report.put("reasons", getReasons());
    }
    return report;
  }

  /** Publishes this in JMX. A refusal is only logged. */
  public void register(String graphName) {
    try {
      ObjectName unique =
          new ObjectName(
              "dev.outrigger:type=Status,graph="
                  + ObjectName.quote(graphName)
                  + ",id="
                  + REGISTERED.incrementAndGet());
      name = ManagementFactory.getPlatformMBeanServer().registerMBean(this, unique).getObjectName();
    } catch (JMException | SecurityException refused) {
      Problems.LOG.warn("Outrigger's status is not in JMX: {}", refused.toString());
    }
  }

  public void unregister() {
    try {
      if (name != null) {
        ManagementFactory.getPlatformMBeanServer().unregisterMBean(name);
      }
    } catch (JMException gone) {
      Problems.LOG.debug("Outrigger's status had left JMX already", gone);
    }
  }

  @Override
  public String getMode() {
    return settings.get(Settings.MODE).name().toLowerCase(Locale.ROOT);
  }

  @Override
  public boolean isFresh() {
    return failure == null && snapshots.latest() != null && snapshots.fresh() != null;
  }

  @Override
  public String getState() {
    if (failure != null) {
      return failure;
    }
    return isFresh() ? "ready" : snapshots.whyNotFresh();
  }

  @Override
  public long getVersion() {
    return ofSnapshot(snapshot -> snapshot.number);
  }

  @Override
  public long getAgeMillis() {
    return ofSnapshot(snapshot -> TimeUnit.NANOSECONDS.toMillis(snapshot.ageNanos()));
  }

  @Override
  public long getPendingCommits() {
    return failure == null ? snapshots.lag().commits() : 0;
  }

  @Override
  public long getLagMillis() {
    return failure == null ? TimeUnit.NANOSECONDS.toMillis(snapshots.lag().nanos()) : 0;
  }

  @Override
  public long getVertices() {
    return ofSnapshot(snapshot -> snapshot.elements(Element.ELEMENT_VERTEX).size());
  }

  @Override
  public long getEdges() {
    return ofSnapshot(snapshot -> snapshot.elements(Element.ELEMENT_EDGE).size());
  }

  @Override
  public long getBytes() {
    return ofSnapshot(snapshot -> snapshot.published.getBytes());
  }

  @Override
  public long getDispatched() {
    return dispatched.sum();
  }

  @Override
  public long getDeclined() {
    return declined.sum();
  }

  @Override
  public Map<String, Long> getReasons() {
    Map<String, Long> counts = new TreeMap<>();
    reasons.forEach((reason, count) -> counts.put(reason, count.sum()));
    return counts;
  }

  private long ofSnapshot(ToLongFunction<Snapshot> figure) {
    Snapshot snapshot = failure == null ? snapshots.latest() : null;
    return snapshot == null ? 0 : figure.applyAsLong(snapshot);
  }
}
