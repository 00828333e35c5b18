package dev.outrigger;

import dev.outrigger.internal.OnDemandAttachments;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.Callers;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.host.TestedVersions;
import dev.outrigger.internal.proto.Failure;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.commons.configuration2.Configuration;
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
  private static final String SERVER = "org.apache.tinkerpop.gremlin.groovy.engine.GremlinExecutor";
  private static final Problems PROBLEMS = new Problems();

  private static OnDemandAttachments installed;

  /**
   * For the Console, which makes every plugin that it finds, and uses only those that it is told
   * to.
   */
  public OutriggerGremlinPlugin() {}

  /**
   * Installs Outrigger with its own defaults.
   *
   * <p>A server calls this if it can, and would then ignore the settings in its YAML. It turns to
   * {@link #build} only if this throws, so for a server it does.
   */
  public static OutriggerGremlinPlugin instance() {
    if (Callers.isCalledBy(SERVER, "initializeGremlinScriptEngineManager")) {
      throw new UnsupportedOperationException("a server must use build(), to pass its settings");
    }
    install(Map.of());
    return new OutriggerGremlinPlugin();
  }

  /** For a server, which passes the keys of the plugin's entry in its YAML. */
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
  private static synchronized void install(Map<String, Object> given) {
    if (installed != null && given.isEmpty()) {
      return;
    }
    Configuration defaults = new MapConfiguration(given);
    OnDemandAttachments attachments = new OnDemandAttachments(defaults);
    if (installed != null) {
      installed.close();
    }
    installed = attachments;
    for (Host.Provider provider : Host.Provider.ALL) {
      for (Class<? extends Graph> graphClass : graphClasses(provider)) {
        TraversalStrategies own = TraversalStrategies.GlobalCache.getStrategies(graphClass);
        Optional<String> objection = TestedVersions.objection(provider);
        objection.ifPresent(
            why -> PROBLEMS.report(new EngineException(Failure.FAILURE_UNAVAILABLE, why)));
        TraversalStrategies.GlobalCache.registerStrategies(
            graphClass,
            objection.isPresent()
                ? UntestedHostStrategy.addTo(own, Settings.of(defaults), objection.get())
                : OutriggerStrategy.addTo(own, provider, attachments));
      }
    }
  }

  /** None, if that host is not on the class path. */
  private static List<Class<? extends Graph>> graphClasses(Host.Provider provider) {
    List<Class<? extends Graph>> classes = new ArrayList<>();
    try {
      for (String name : provider.graphClasses()) {
        // This also runs the class's own registration, which would otherwise overwrite ours later.
        classes.add(Class.forName(name).asSubclass(Graph.class));
      }
      return classes;
    } catch (ClassNotFoundException notThisHost) {
      return List.of();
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
