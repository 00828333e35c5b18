package dev.outrigger.internal.config;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.internal.proto.CudaSettings;
import dev.outrigger.internal.proto.Rule;
import dev.outrigger.internal.proto.VectorIndex;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.commons.configuration2.MapConfiguration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SettingsTest {
  private static Settings with(String name, Object value) {
    return Settings.of(source(name, value));
  }

  private static MapConfiguration source(String name, Object value) {
    return new MapConfiguration(Map.of("outrigger." + name, value));
  }

  @ParameterizedTest
  @CsvSource({"17, 17", "17b, 17", "2k, 2048", "3 MiB, 3145728", "4GB, 4294967296"})
  void sizesHaveBinaryUnits(String text, long bytes) {
    assertEquals(bytes, with("memory", text).get(Settings.MEMORY));
  }

  @ParameterizedTest
  @CsvSource({"500ms, PT0.5S", "30 s, PT30S", "5M, PT5M", "1h, PT1H"})
  void timesHaveUnits(String text, Duration time) {
    assertEquals(time, with("maxStaleness", text).get(Settings.MAX_STALENESS));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "mode | fast",
        "memory | 0",
        "memory | 1.5g",
        "memory | 99999999999t",
        "threads | 0",
        "threads | 1025",
        "maxStaleness | 30",
        "readOnly | yes",
        "snapshot.keys | a,,b",
        "rules.off | top-k,magic",
        "embeddings | text:tree",
        "embeddings | text:hnsw:dot:more",
        "graph | ../other",
        "endpoint | http://sidecar:1",
        "endpoint | grpc://sidecar",
        "endpoint | grpc://sidecar:65536",
        "endpoint | grpc://sidecar:1/path"
      })
  void aWrongValueIsRefusedWithItsKey(String name, String value) {
    String message =
        assertThrows(IllegalArgumentException.class, () -> with(name, value)).getMessage();
    assertTrue(
        message.startsWith("outrigger." + name + " cannot be '" + value + "'; allowed: "), message);
  }

  @Test
  void onlyKeysWithThePrefixMustBeKnown() {
    assertThrows(IllegalArgumentException.class, () -> with("mdoe", "off"));
    Settings settings = Settings.of(new MapConfiguration(Map.of("storage.mode", "off")));
    assertEquals(Mode.AUTO, settings.get(Settings.MODE));
  }

  @Test
  void aLaterSourceOverridesAnEarlierOne() {
    Settings settings =
        Settings.of(source("mode", "off"), source("threads", 3), source("mode", "Force"));
    assertEquals(Mode.FORCE, settings.get(Settings.MODE));
    assertEquals(3, settings.get(Settings.THREADS));
  }

  @Test
  void aTraversalChangesOnlyItsOwnOptions() {
    Settings graph = with("mode", "off");
    assertEquals(
        Mode.REQUIRE, graph.forTraversal(Map.of("outrigger.mode", "require")).get(Settings.MODE));
    assertEquals(Mode.OFF, graph.get(Settings.MODE));
    assertThrows(
        IllegalArgumentException.class,
        () -> graph.forTraversal(Map.of("outrigger.harmlessStrategies", "Any")));
  }

  @Test
  void endpointsAreNormalisedAndListedOnce() {
    Settings settings = with("endpoint", List.of("grpc://a:1/", " grpc+tls://b:2", "grpc://a:1"));
    assertEquals("grpc://a:1,grpc+tls://b:2", settings.get(Settings.ENDPOINT));
  }

  @Test
  void rulesAreNamedWithHyphens() {
    Set<Rule> rules = with("rules.off", "Top-K, none, reach").get(Settings.RULES_OFF);
    assertEquals(Set.of(Rule.RULE_TOP_K, Rule.RULE_REACH), rules);
    assertEquals(
        "reach, top-k",
        RuleNames.join(Stream.of(Rule.RULE_TOP_K, Rule.RULE_REACH, Rule.RULE_TOP_K)));
  }

  @Test
  void anEmbeddingHasNoIndexUnlessItNamesOne() {
    VectorIndex.Builder hnsw = VectorIndex.newBuilder().setType(VectorIndex.Type.HNSW);
    assertEquals(
        Map.of(
            "a", Optional.empty(),
            "b", Optional.of(hnsw.setMetric(VectorIndex.Metric.COSINE).build()),
            "c", Optional.of(hnsw.setMetric(VectorIndex.Metric.L2).build())),
        with("embeddings", "a, b:hnsw, c:hnsw:l2").get(Settings.HELD_EMBEDDINGS));
  }

  @Test
  void aPoolOfZeroDiffersFromAnUnsetOne() {
    CudaSettings cuda = with("cuda.pool", 0).cuda();
    assertTrue(cuda.hasPool());
    assertEquals(0, cuda.getPool());
    assertFalse(Settings.of().cuda().hasPool());
  }
}
