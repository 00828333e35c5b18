package dev.outrigger;

import dev.outrigger.internal.proto.Published;
import dev.outrigger.internal.proto.Usage;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/** What tests and benchmarks need to know, and the public interface does not say. */
public final class Inspector {
  private Inspector() {}

  public static List<OutriggerStep> runs(Traversal<?, ?> traversal) {
    return TraversalHelper.getStepsOfClass(OutriggerStep.class, traversal.asAdmin());
  }

  /** How many runs of a traversal, after it was iterated, got their results from the engine. */
  public static long dispatched(Traversal<?, ?> traversal) {
    return runs(traversal).stream().filter(OutriggerStep::wasDispatched).count();
  }

  /** How many runs the engine has answered so far. */
  public static long dispatched(Outrigger outrigger) {
    return outrigger.attachment.status.getDispatched();
  }

  /** How often each reason for staying on the host has been given so far. */
  public static Map<String, Long> reasons(Outrigger outrigger) {
    return outrigger.attachment.status.getReasons();
  }

  public static long nativeBytes(Outrigger outrigger) {
    return usage(outrigger).getBytes();
  }

  public static long openQueries(Outrigger outrigger) {
    return usage(outrigger).getOpenQueries();
  }

  public static long propertyBytes(Outrigger outrigger) {
    Published snapshot = outrigger.attachment.snapshots.fresh().published;
    return snapshot.getPropertyBytes();
  }

  /** As {@code awaitSnapshot()}, without first asking whether a sidecar still holds its half. */
  public static void catchUp(Outrigger outrigger) {
    try {
      if (outrigger.attachment.snapshots.await(Long.MAX_VALUE, false) == null) {
        throw new AssertionError("no snapshot");
      }
    } catch (InterruptedException interrupted) {
      throw new AssertionError(interrupted);
    }
  }

  /** Differs after each full scan. */
  public static long scannedAt(Outrigger outrigger) {
    return outrigger.attachment.snapshots.latest().scannedAt;
  }

  private static Usage usage(Outrigger outrigger) {
    return outrigger.attachment.engine.usage();
  }
}
