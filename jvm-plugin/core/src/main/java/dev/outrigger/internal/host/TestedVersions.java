package dev.outrigger.internal.host;

import dev.outrigger.internal.engine.Problems;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Optional;
import java.util.Properties;

/**
 * The releases of the hosts that this jar was tested with. Outrigger copies their behaviour and
 * reaches their private fields, and a patch release may change either. So on any other it stands
 * aside.
 *
 * <p>This class touches none of the hosts' own, which may not even link.
 */
public final class TestedVersions {
  private static final String TINKERPOP = "org.apache.tinkerpop/gremlin-core";

  /** Lists the versions of each Maven artifact. Each jar has its own. */
  private static final Properties TESTED = read("dev/outrigger/tested-versions.properties");

  private TestedVersions() {}

  /** Why Outrigger must leave the graphs of {@code provider} alone. */
  public static Optional<String> objection(Host.Provider provider) {
    return objection(TINKERPOP).or(() -> objection(provider.artifact()));
  }

  /** Maven's record in a jar outlasts a merging of jars, which the manifest does not. */
  private static Optional<String> objection(String artifact) {
    String record = "META-INF/maven/" + artifact + "/pom.properties";
    String version = read(record).getProperty("version");
    String name = artifact.substring(artifact.indexOf('/') + 1);
    if (version == null) {
      return Optional.of("the version of " + name + " is unknown without " + record);
    }
    String tested = TESTED.getProperty(artifact, "");
    return List.of(tested.split(" ")).contains(version)
        ? Optional.empty()
        : Optional.of(
            "this jar was not tested with " + name + " " + version + ", only with " + tested);
  }

  /** Empty if there is no such resource. */
  private static Properties read(String resource) {
    Properties properties = new Properties();
    try (InputStream input = Host.class.getClassLoader().getResourceAsStream(resource)) {
      if (input != null) {
        properties.load(input);
      }
    } catch (IOException unreadable) {
      Problems.LOG.debug("Outrigger cannot read {}", resource, unreadable);
    }
    return properties;
  }
}
