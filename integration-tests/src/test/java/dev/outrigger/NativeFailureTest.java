package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.harness.SocialGraph;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Each case needs a JVM of its own, since a library loads once. */
@Timeout(300)
class NativeFailureTest {
  private static final String APPLICATION = Application.class.getName();

  /** Runs a query twice against the host's answer, and prints who gave it. */
  public static final class Application {
    public static void main(String[] settings) {
      try (Outrigger outrigger = Gremlin.attach(SocialGraph.tinkerGraph(10), settings)) {
        outrigger.awaitSnapshot();
        for (int round = 0; round < 2; round++) {
          try {
            long runs =
                Checks.assertSameAnswer(outrigger.traversal(), g -> g.E().values("time"), false);
            System.out.println(runs == 0 ? "host" : "engine");
          } catch (OutriggerException failed) {
            System.out.println("error");
          }
        }
      }
    }
  }

  @Test
  void aHealthyLibraryIsSilentUnderCheckedJni() throws IOException, InterruptedException {
    assertEquals("engine\nengine\n", Program.java(Map.of(), "-Xcheck:jni", APPLICATION).output);
  }

  @Test
  void aFileThatIsNoLibrary(@TempDir Path folder) throws IOException, InterruptedException {
    Path missing = folder.resolve("missing.so");
    assertOneLine(
        "the native library did not load",
        "host",
        Program.java(Map.of(), APPLICATION, "library=" + missing));
    Path other = Path.of(System.getProperty("java.home"), "lib", System.mapLibraryName("prefs"));
    Path copy = Files.copy(other, folder.resolve("other.so"));
    assertOneLine(
        "the native library did not load",
        "host",
        Program.java(Map.of(), APPLICATION, "library=" + copy));
  }

  @Test
  void aPlatformThatTheJarLacks() throws IOException, InterruptedException {
    assertOneLine(
        "the jar has none for linux-sparc",
        "host",
        Program.java(Map.of(), "-Dos.arch=sparc", APPLICATION));
  }

  @Test
  void aPanicBeforeAnyResult() throws IOException, InterruptedException {
    for (String point : List.of("load", "query")) {
      assertOneLine("the engine panicked at ", "host", panickingAt(point));
    }
  }

  @Test
  void aPanicAfterSomeResults() throws IOException, InterruptedException {
    assertOneLine("the engine panicked at ", "error", panickingAt("stream"));
  }

  private static Program panickingAt(String point) throws IOException, InterruptedException {
    String library = "library=" + Sidecar.withPanicPoints(System.mapLibraryName("outrigger_jni"));
    return Program.java(Map.of("OUTRIGGER_PANIC_AT", point), "-Xcheck:jni", APPLICATION, library);
  }

  private static void assertOneLine(String cause, String outcome, Program program) {
    List<String> lines = program.output.lines().collect(Collectors.toList());
    assertEquals(0, program.status, program.output);
    assertContains(cause, lines.get(0));
    assertEquals(List.of(outcome, outcome), lines.subList(1, lines.size()));
  }
}
