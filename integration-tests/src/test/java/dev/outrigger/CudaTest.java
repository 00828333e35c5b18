package dev.outrigger;

import static dev.outrigger.Checks.assertContains;
import static dev.outrigger.Checks.assertDispatched;
import static dev.outrigger.Checks.profile;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.outrigger.harness.Gremlin;
import dev.outrigger.harness.Sidecar;
import dev.outrigger.harness.SocialGraph;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.util.Metrics;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Needs a device: a real GPU, or the stand-in. */
@Tag("cuda")
@Timeout(600)
class CudaTest {
  private static final Graph GRAPH = SocialGraph.tinkerGraph(11);
  private static final String HOPS =
      "g.V().has('age',gt(30)).out().in('likes').dedup().both().values('year').sum()";

  private static String device(GraphTraversalSource g, String gremlin) {
    return profile(g, gremlin).getAnnotation("device").toString();
  }

  @Test
  void aWarmQueryMovesNoFrontier() {
    try (Outrigger outrigger = Gremlin.attach(GRAPH, "mode=require", "device=cuda")) {
      GraphTraversalSource g = outrigger.traversal();
      assertTrue((long) profile(g, HOPS).getAnnotation("snapshotBytesUploaded") > 100_000);
      assertDispatched(g, HOPS);
      Metrics warm = profile(g, HOPS);
      assertEquals(0L, warm.getAnnotation("snapshotBytesUploaded"));
      // The smallest frontier here is several hundred vertices of four bytes each. A profile also
      // brings back a count of each operator's rows.
      assertTrue(
          (long) warm.getAnnotation("bytesDownloaded") <= 512, warm.getAnnotations()::toString);
      assertTrue(
          (long) warm.getAnnotation("bytesUploaded") <= 1500, warm.getAnnotations()::toString);
      assertTrue(
          (long) warm.getAnnotation("synchronisations") <= 11, warm.getAnnotations()::toString);
    }
  }

  @Test
  void autoKeepsSmallWorkOnTheCpu() throws InterruptedException {
    try (Outrigger outrigger = Gremlin.attach(GRAPH, "mode=require", "cuda.minWork=10k")) {
      GraphTraversalSource g = outrigger.traversal();
      Checks.eventually("the GPU is used", () -> device(g, HOPS).startsWith("cuda:0"));
      assertEquals("cpu", device(g, "g.V().has('age',18).count()"));
      assertEquals("cpu", device(g.with("outrigger.device", "cpu"), HOPS));
    }
  }

  @Test
  void theGraphNeedNotFitTheDeviceIfItLiesElsewhere() {
    try (LogLines log = new LogLines();
        Outrigger tight = Gremlin.attach(GRAPH, "mode=require", "device=cuda", "cuda.memory=200k");
        Outrigger placed =
            Gremlin.attach(
                GRAPH,
                "mode=require",
                "device=cuda",
                "cuda.memory=200k",
                "cuda.topology=managed",
                "cuda.properties=pinned")) {
      assertDispatched(placed.traversal(), HOPS);
      assertContains("cuda:0", device(placed.traversal(), HOPS));
      log.assertNone();
      assertDispatched(tight.traversal(), HOPS);
      assertContains(
          "cpu, because the GPU could not finish: the device memory budget",
          device(tight.traversal(), HOPS));
      log.assertOneLine("uses the CPU");
    }
  }

  @Test
  void theOrdinalPicksTheDevice() {
    try (LogLines log = new LogLines();
        Outrigger outrigger =
            Gremlin.attach(GRAPH, "mode=require", "device=cuda", "cuda.ordinal=900")) {
      assertDispatched(outrigger.traversal(), HOPS);
      log.assertOneLine("900");
    }
  }

  @Test
  void theDoctorChecksEveryKernel() throws IOException, InterruptedException {
    Program doctor = new Program(Map.of(), List.of(Sidecar.binary(), "doctor"));
    assertEquals(0, doctor.status, doctor.output);
    for (String part :
        List.of("CPU: ", "device 0: ", "NVRTC: 12", "radix_scatter      agrees", "The device ")) {
      assertContains(part, doctor.output);
    }
    assertFalse(doctor.output.contains("not reached"), doctor.output);
  }

  @Test
  @Tag("stand-in")
  void theDoctorFindsADeviceThatIsWrong() throws IOException, InterruptedException {
    Program doctor =
        new Program(
            Map.of("STAND_IN_DEVICES", "sound,corrupt"),
            List.of(Sidecar.binary(), "doctor", "--cuda-ordinal", "1"));
    assertEquals(1, doctor.status);
    assertContains("differ from the CPU's in: spread", doctor.output);
  }

  @Test
  @Tag("stand-in")
  void aDeviceThatDiesInMidStreamCostsNoRow() {
    String windowed = "g.E().order().by(T.id).inV().barrier(500).values('uid')";
    try (Sidecar sidecar =
            new Sidecar(0, Map.of("STAND_IN_DEVICES", "dying:150"), "--device", "cuda");
        LogLines log = new LogLines();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=require", sidecar.setting())) {
      var traversal = Gremlin.parse(outrigger.traversal(), windowed);
      List<Object> results = new ArrayList<>(traversal.next(1));
      log.assertNone();
      traversal.forEachRemaining(results::add);
      assertEquals(Gremlin.parse(GRAPH.traversal(), windowed).toList(), results);
      log.assertOneLine("CUDA_ERROR_LAUNCH_FAILED");
      for (int round = 0; round < 3; round++) {
        assertDispatched(outrigger.traversal(), HOPS);
      }
      assertContains("no longer used", device(outrigger.traversal(), HOPS));
    }
  }

  @Test
  @Tag("stand-in")
  void whatIsMissingIsNamed() throws IOException, InterruptedException {
    String standInOnly = System.getenv("LD_LIBRARY_PATH").split(":")[0];
    Map<Map<String, String>, String> cases =
        Map.of(
            Map.of("LD_LIBRARY_PATH", ""), "the NVIDIA driver (libcuda.so.1) is not installed",
            Map.of("LD_LIBRARY_PATH", standInOnly), "NVRTC (libnvrtc.so.12)",
            Map.of("STAND_IN_DEVICES", ""), "CUDA_ERROR_NO_DEVICE",
            Map.of("STAND_IN_DEVICES", "old"), "compute capability 6.0");
    for (Map.Entry<Map<String, String>, String> entry : cases.entrySet()) {
      Program serve =
          new Program(
              entry.getKey(),
              List.of(Sidecar.binary(), "serve", "--listen", "127.0.0.1:0", "--device", "cuda"));
      assertEquals(1, serve.status);
      assertEquals(1, serve.output.lines().count(), serve.output);
      assertContains(entry.getValue(), serve.output);
    }
  }

  @Test
  @Tag("stand-in")
  void withNoDriverTheCpuAnswers() {
    try (Sidecar sidecar = new Sidecar(0, Map.of("LD_LIBRARY_PATH", ""), "--cuda-min-work", "0");
        LogLines log = new LogLines();
        Outrigger outrigger = Gremlin.attach(GRAPH, "mode=require", sidecar.setting())) {
      assertEquals("cpu", device(outrigger.traversal(), HOPS));
      log.assertNone();
      assertDispatched(outrigger.traversal().with("outrigger.device", "cuda"), HOPS);
      log.assertOneLine("libcuda.so.1");
    }
  }
}
