package dev.outrigger.internal.config;

import dev.outrigger.internal.proto.CudaSettings;
import dev.outrigger.internal.proto.Device;
import dev.outrigger.internal.proto.Rule;
import dev.outrigger.internal.proto.VectorIndex;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.commons.configuration2.Configuration;

/**
 * The values of every {@code outrigger.*} setting. Immutable. docs/settings.md describes them.
 *
 * <p>An unknown key or a wrong value is refused when it is given, so {@link #get} cannot fail. A
 * new setting needs a constant here and a place in {@code ALL}.
 */
public final class Settings {
  /** The values of {@code outrigger.order}. */
  public enum Order {
    ANY,
    STRICT
  }

  /** The values of {@code outrigger.device}. */
  public enum DeviceChoice {
    AUTO,
    CPU,
    CUDA;

    public Device toProto() {
      return Device.valueOf("DEVICE_" + name());
    }
  }

  private enum Placement {
    DEVICE,
    MANAGED,
    PINNED;

    CudaSettings.Placement toProto() {
      return CudaSettings.Placement.valueOf(name());
    }
  }

  public static final Setting<Mode> MODE = Setting.choice("mode", Mode.AUTO);
  public static final Setting<Order> ORDER = Setting.choice("order", Order.ANY);
  public static final Setting<DeviceChoice> DEVICE = Setting.choice("device", DeviceChoice.AUTO);

  public static final Setting<Set<Rule>> RULES_OFF =
      new Setting<>("rules.off", Set.of(), RuleNames.ALLOWED, RuleNames::parse);

  /** Empty for the engine in process. */
  public static final Setting<String> ENDPOINT =
      new Setting<>(
          "endpoint",
          "",
          "grpc://host:port or grpc+tls://host:port, or several between commas",
          Settings::addresses);

  public static final Setting<String> GRAPH =
      new Setting<>(
          "graph",
          "",
          "1 to 64 letters, digits, '_', '-' or '.'",
          name -> name.matches("[\\w-][\\w.-]{0,63}") ? name : null);

  /** Any text is taken, since a refusal would quote it. */
  public static final Setting<String> TOKEN = new Setting<>("token", "", "any text", text -> text);

  public static final Setting<String> TLS_CA =
      new Setting<>("tls.ca", "", "the path of a file", path -> path.isEmpty() ? null : path);

  public static final Setting<Long> MEMORY = Setting.size("memory");
  public static final Setting<Integer> THREADS = Setting.number("threads", 0, 1, 1024);
  public static final Setting<String> LIBRARY =
      new Setting<>("library", "", "the path of a file", path -> path.isEmpty() ? null : path);

  public static final Setting<Set<String>> VERTEX_LABELS = Setting.names("snapshot.vertexLabels");
  public static final Setting<Set<String>> EDGE_LABELS = Setting.names("snapshot.edgeLabels");
  public static final Setting<Set<String>> KEYS = Setting.names("snapshot.keys");
  public static final Setting<Map<String, Optional<VectorIndex>>> HELD_EMBEDDINGS =
      new Setting<>("embeddings", Map.of(), IndexNames.ALLOWED, IndexNames::parseSetting);
  public static final Setting<Duration> MAX_WAIT =
      Setting.duration("maxWait", Duration.ofSeconds(1));
  private static final Setting<Long> BACKLOG = Setting.size("backlog");

  /** Zero when unset. */
  public static final Setting<Duration> MAX_STALENESS =
      Setting.duration("maxStaleness", Duration.ZERO);

  public static final Setting<Boolean> READ_ONLY = Setting.flag("readOnly");

  /** Never an option of one traversal, which any client could set. */
  public static final Setting<Set<String>> HARMLESS_STRATEGIES =
      Setting.names("harmlessStrategies");

  private static final Setting<Integer> ORDINAL = Setting.number("cuda.ordinal", 0, 0, 1023);
  private static final Setting<Long> CUDA_MEMORY = Setting.size("cuda.memory");
  private static final Setting<Long> POOL = Setting.amount("cuda.pool");
  private static final Setting<Long> MIN_WORK = Setting.amount("cuda.minWork");
  private static final Setting<Placement> TOPOLOGY =
      Setting.choice("cuda.topology", Placement.DEVICE);
  private static final Setting<Placement> PROPERTIES =
      Setting.choice("cuda.properties", Placement.DEVICE);
  private static final Setting<Placement> EMBEDDINGS =
      Setting.choice("cuda.embeddings", Placement.DEVICE);

  private static final List<Setting<?>> PER_TRAVERSAL =
      List.of(MODE, ORDER, DEVICE, RULES_OFF, MAX_WAIT);
  private static final List<Setting<?>> ALL =
      List.of(
          MODE,
          ORDER,
          DEVICE,
          RULES_OFF,
          ENDPOINT,
          GRAPH,
          TOKEN,
          TLS_CA,
          MEMORY,
          THREADS,
          LIBRARY,
          VERTEX_LABELS,
          EDGE_LABELS,
          KEYS,
          HELD_EMBEDDINGS,
          MAX_WAIT,
          BACKLOG,
          MAX_STALENESS,
          READ_ONLY,
          HARMLESS_STRATEGIES,
          ORDINAL,
          CUDA_MEMORY,
          POOL,
          MIN_WORK,
          TOPOLOGY,
          PROPERTIES,
          EMBEDDINGS);

  private final Map<Setting<?>, Object> values;

  private Settings(Map<Setting<?>, Object> values) {
    this.values = values;
  }

  /**
   * Reads the keys that start with {@code outrigger.}. A later source overrides an earlier one.
   *
   * @throws IllegalArgumentException naming the key, and the values or keys allowed
   */
  public static Settings of(Configuration... sources) {
    Map<String, Object> given = new HashMap<>();
    for (Configuration source : sources) {
      source.getKeys().forEachRemaining(key -> given.put(key, source.getProperty(key)));
    }
    return new Settings(Map.of()).with(given, ALL, "a setting");
  }

  /** These settings, overridden by the options of {@code g.with(key, value)}. */
  public Settings forTraversal(Map<String, Object> options) {
    return with(options, PER_TRAVERSAL, "an option of one traversal");
  }

  /** For a step that the host has no version of, which waits for a snapshot in every mode. */
  public Settings forService() {
    return forTraversal(Map.of("outrigger.mode", "require", "outrigger.order", "any"));
  }

  @SuppressWarnings("unchecked") // Each value was parsed by its own key.
  public <T> T get(Setting<T> setting) {
    return (T) values.getOrDefault(setting, setting.defaultValue);
  }

  /** {@code outrigger.backlog}: the heap that commits may hold until the engine takes them. */
  public long backlogBytes() {
    return values.containsKey(BACKLOG) ? get(BACKLOG) : Runtime.getRuntime().maxMemory() / 16;
  }

  /** The {@code outrigger.cuda.*} keys. */
  public CudaSettings cuda() {
    CudaSettings.Builder cuda =
        CudaSettings.newBuilder()
            .setOrdinal(get(ORDINAL))
            .setTopology(get(TOPOLOGY).toProto())
            .setProperties(get(PROPERTIES).toProto())
            .setEmbeddings(get(EMBEDDINGS).toProto());
    ifSet(CUDA_MEMORY, cuda::setMemory);
    ifSet(POOL, cuda::setPool);
    ifSet(MIN_WORK, cuda::setMinWork);
    return cuda.build();
  }

  private <T> void ifSet(Setting<T> setting, Consumer<T> use) {
    if (values.containsKey(setting)) {
      use.accept(get(setting));
    }
  }

  private Settings with(Map<String, Object> given, List<Setting<?>> known, String what) {
    Map<Setting<?>, Object> merged = new HashMap<>(values);
    given.forEach(
        (key, value) -> {
          if (key != null && key.startsWith(Setting.PREFIX)) {
            Setting<?> setting = find(key, known, what);
            merged.put(setting, setting.parse(value));
          }
        });
    return new Settings(merged);
  }

  private static Setting<?> find(String key, List<Setting<?>> known, String what) {
    for (Setting<?> setting : known) {
      if (setting.key.equals(key)) {
        return setting;
      }
    }
    String allowed = known.stream().map(setting -> setting.key).collect(Collectors.joining(", "));
    throw new IllegalArgumentException(key + " is not " + what + "; allowed: " + allowed);
  }

  /** The endpoints in canonical form, each once; null if any is malformed. */
  private static String addresses(String endpoints) {
    List<String> all = new ArrayList<>();
    for (String endpoint : endpoints.replaceAll("^\\[|]$", "").split(",", -1)) {
      all.add(address(endpoint.trim()));
    }
    return all.contains(null) ? null : String.join(",", new LinkedHashSet<>(all));
  }

  /** Null unless {@code endpoint} is a scheme, a host and a port, and nothing else. */
  private static String address(String endpoint) {
    URI uri = URI.create(endpoint);
    String address = uri.getScheme() + "://" + uri.getHost() + ":" + uri.getPort();
    boolean isPlain =
        endpoint.matches("grpc(\\+tls)?:.*")
            && (endpoint.equals(address) || endpoint.equals(address + "/"));
    return isPlain && uri.getPort() > 0 && uri.getPort() <= 0xffff ? address : null;
  }
}
