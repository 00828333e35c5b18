package dev.outrigger.internal;

import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.host.Host;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.apache.commons.configuration2.Configuration;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Attaches to each graph when it is first traversed, for a plugin that was installed globally. */
public final class OnDemandAttachments implements Attachments {
  /**
   * A TinkerGraph does not say when it is done with, and subgraph() makes one a query. So there is
   * a limit, and a graph that has been idle gives way to a new one.
   */
  private static final int MAX_GRAPHS = 64;

  private static final long IDLE_NANOS = TimeUnit.MINUTES.toNanos(10);

  private static final class Entry {
    final Attachment attachment;
    volatile long usedAt = System.nanoTime();

    Entry(Attachment attachment) {
      this.attachment = attachment;
    }
  }

  private final Configuration defaults;
  private final Settings defaultSettings;

  /** Graphs keep the identity of Object. */
  private final Map<Graph, Entry> entries = new ConcurrentHashMap<>();

  /** A graph's own keys override {@code defaults}. Throws if those are wrong. */
  public OnDemandAttachments(Configuration defaults) {
    this.defaults = defaults;
    this.defaultSettings = Settings.of(defaults);
  }

  @Override
  public Attachment of(Graph graph, boolean isAskedFor) {
    Host.Provider provider = Host.Provider.of(graph.getClass()).orElse(null);
    if (provider == null) {
      return null;
    }
    Graph database = provider.database(graph);
    Entry entry = entries.get(database);
    if (entry == null || entry.attachment.isClosed()) {
      boolean isWanted = isAskedFor || provider.isWorthAttaching(database, isInsistent(database));
      return isWanted ? attach(provider, database) : null;
    }
    entry.usedAt = System.nanoTime();
    return entry.attachment;
  }

  public synchronized void close() {
    entries.values().forEach(entry -> entry.attachment.close());
    entries.clear();
  }

  /** Whether the settings may ask for more than {@code auto} would do. */
  private boolean isInsistent(Graph database) {
    Mode mode = defaultSettings.get(Settings.MODE);
    return mode == Mode.FORCE
        || mode == Mode.REQUIRE
        || Attachment.configurationOf(database).getKeys("outrigger").hasNext();
  }

  private synchronized Attachment attach(Host.Provider provider, Graph database) {
    entries.forEach(
        (graph, entry) -> {
          if (entries.size() >= MAX_GRAPHS && System.nanoTime() - entry.usedAt > IDLE_NANOS) {
            entry.attachment.close();
          }
          if (entry.attachment.isClosed()) {
            entries.remove(graph);
          }
        });
    if (entries.size() >= MAX_GRAPHS && !entries.containsKey(database)) {
      return null;
    }
    return entries.computeIfAbsent(database, graph -> new Entry(open(provider, graph))).attachment;
  }

  /** A graph's bad setting must not fail its traversals. */
  private Attachment open(Host.Provider provider, Graph database) {
    try {
      return Attachment.open(
          provider, database, Settings.of(defaults, Attachment.configurationOf(database)));
    } catch (IllegalArgumentException badSetting) {
      return Attachment.refused(defaultSettings, badSetting.getMessage());
    }
  }
}
