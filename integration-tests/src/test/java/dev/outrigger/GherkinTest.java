package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import io.cucumber.core.cli.Main;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** TinkerPop's own feature suite, in force mode. */
@Timeout(900)
class GherkinTest {
  private static final String FEATURES = "classpath:/org/apache/tinkerpop/gremlin/test/features";

  @Test
  void everyScenarioThatPassesOnTheHostPasses() throws IOException {
    GherkinWorld accelerated = run(true, List.of(FEATURES));
    Map<String, String> failures = new TreeMap<>(accelerated.failures);
    if (!failures.isEmpty()) {
      failures.keySet().removeAll(run(false, new ArrayList<>(failures.keySet())).failures.keySet());
    }
    Files.write(Path.of("target", "gherkin.tsv"), accelerated.report);
    System.out.printf(
        "Gherkin: %d passed, %d fail on the host too; of %d read-only, %d ran wholly and %d partly in the engine%n",
        accelerated.passed,
        accelerated.failures.size() - failures.size(),
        accelerated.readOnly,
        accelerated.wholly,
        accelerated.partly);
    assertEquals("", String.join("\n", failures.values()));
    assertTrue(accelerated.passed > 1000 && accelerated.wholly > 0.75 * accelerated.readOnly);
  }

  private static GherkinWorld run(boolean isAccelerated, List<String> features) {
    List<String> arguments =
        new ArrayList<>(
            List.of(
                "--glue",
                "org.apache.tinkerpop.gremlin.features",
                "--tags",
                "not @RemoteOnly and not @GraphComputerOnly and not @AllowNullPropertyValues",
                "--object-factory",
                GherkinWorld.Glue.class.getName(),
                "--plugin",
                GherkinWorld.Glue.class.getName(),
                "--no-summary"));
    arguments.addAll(features);
    try (GherkinWorld world = new GherkinWorld(isAccelerated)) {
      GherkinWorld.Glue.world = world;
      Main.run(arguments.toArray(new String[0]), GherkinTest.class.getClassLoader());
      return world;
    }
  }
}
