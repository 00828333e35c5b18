package dev.outrigger;

import dev.outrigger.internal.OnDemandAttachments;
import dev.outrigger.internal.host.Host;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.configuration2.MapConfiguration;
import org.apache.tinkerpop.gremlin.jsr223.Customizer;
import org.apache.tinkerpop.gremlin.jsr223.DefaultImportCustomizer;
import org.apache.tinkerpop.gremlin.jsr223.GremlinPlugin;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategies;
import org.apache.tinkerpop.gremlin.structure.Graph;

/**
 * Installs Outrigger in Gremlin Server, JanusGraph Server or the Gremlin Console. From then on
 * every new traversal source of a supported graph is accelerated, whenever that graph is opened.
 */
public final class OutriggerGremlinPlugin implements GremlinPlugin {
  private static OnDemandAttachments installed;

  /**
   * For the Console, which makes every plugin that it finds, and uses only those that it is told
   * to.
   */
  public OutriggerGremlinPlugin() {}

  /** For a server whose YAML gives no settings. */
  public static OutriggerGremlinPlugin instance() {
    install(Map.of());
    return new OutriggerGremlinPlugin();
  }

  /** For a server whose YAML gives settings. */
  public static Builder build() {
    return new Builder();
  }

  @Override
  public String getName() {
    return "outrigger";
  }

  @Override
  public Optional<Customizer[]> getCustomizers(String scriptEngineName) {
    install(Map.of());
    return Optional.of(
        new Customizer[] {
          DefaultImportCustomizer.build().addClassImports(Outrigger.class).create()
        });
  }

  /** Installs once. Later settings, as from a second script engine's list, replace earlier ones. */
  private static synchronized void install(Map<String, Object> settings) {
    if (installed != null && settings.isEmpty()) {
      return;
    }
    OnDemandAttachments attachments = new OnDemandAttachments(new MapConfiguration(settings));
    if (installed != null) {
      installed.close();
    }
    installed = attachments;
    for (Host.Provider provider : Host.Provider.ALL) {
      for (String name : provider.graphClasses()) {
        try {
          // This also runs the class's own registration, which would otherwise overwrite ours
          // later.
          Class<? extends Graph> graphClass = Class.forName(name).asSubclass(Graph.class);
          TraversalStrategies own = TraversalStrategies.GlobalCache.getStrategies(graphClass);
          TraversalStrategies.GlobalCache.registerStrategies(
              graphClass, OutriggerStrategy.addTo(own, provider, attachments));
        } catch (ClassNotFoundException notThisHost) {
          break;
        }
      }
    }
  }

  /** Takes the keys of the plugin's entry in a server's YAML. */
  public static final class Builder {
    private final Map<String, Object> settings = new HashMap<>();

    private Builder() {}

    /** Defaults for every graph, with or without the prefix {@code outrigger.}. */
    public Builder settings(Map<String, Object> defaults) {
      defaults.forEach(
          (key, value) ->
              settings.put(key.startsWith("outrigger.") ? key : "outrigger." + key, value));
      return this;
    }

    /**
     * Installs Outrigger.
     *
     * @throws IllegalArgumentException if a setting is wrong
     */
    public OutriggerGremlinPlugin create() {
      install(settings);
      return new OutriggerGremlinPlugin();
    }
  }
}
