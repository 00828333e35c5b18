package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.config.IndexNames;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.VectorIndex;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.service.VectorCall;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;
import org.apache.tinkerpop.gremlin.process.traversal.strategy.verification.ReadOnlyStrategy;
import org.apache.tinkerpop.gremlin.structure.VertexProperty;

/** The steps that stand for the services on vectors. */
final class VectorServices {
  private final Traversal.Admin<?, ?> traversal;
  private final Attachment attachment;
  private final String name;
  private final Map<Object, Object> options;
  private final String key;

  VectorServices(
      Traversal.Admin<?, ?> traversal,
      Attachment attachment,
      String name,
      Map<Object, Object> options) {
    this.traversal = traversal;
    this.attachment = attachment;
    this.name = name;
    this.options = options;
    this.key = String.valueOf(options.getOrDefault("key", "embedding"));
  }

  Step<?, ?> replace(Step<?, ?> call, boolean isStart) {
    if (name.equals("embedding")) {
      expect(!isStart, "must follow the elements that it is for");
      return write(VectorCall.getsEdges(call));
    } else if (name.equals("index")) {
      expect(isStart, "must start its traversal");
      expect(
          traversal.getStrategies().getStrategy(ReadOnlyStrategy.class).isEmpty(),
          "is not for a read-only traversal");
      allowOnly("key", "type", "metric");
      Optional<VectorIndex> index = IndexNames.parse(options.get("type"), options.get("metric"));
      return new ReportStep(traversal, () -> declare(index), true);
    }
    if (!snapshot().coverage.embeddings.containsKey(key)) {
      hold(attachment.snapshots.embeddings().getOrDefault(key, Optional.empty()));
    }
    return new VectorStep(traversal, name, options, isStart, attachment);
  }

  /** The host stores it, with its own events and checks. A float[] stays one. */
  private Step<?, ?> write(boolean onEdges) {
    allowOnly("key", "vector");
    Object given = options.get("vector");
    float[] vector = Columns.vector(given);
    expect(vector != null && vector.length > 0, "needs a 'vector' of numbers");
    expect(
        Columns.list(vector).stream().allMatch(Float::isFinite),
        "got a 'vector' that holds a NaN or an infinity");
    Object stored = given instanceof float[] ? vector.clone() : Columns.list(vector);
    return new AddPropertyStep<>(
        traversal, onEdges ? null : VertexProperty.Cardinality.single, key, stored);
  }

  /** Waits until it is built. One that cannot be leaves the earlier declaration in force. */
  private List<Object> declare(Optional<VectorIndex> index) {
    Optional<VectorIndex> earlier =
        snapshot().coverage.embeddings.getOrDefault(key, Optional.empty());
    hold(index);
    try {
      return List.of(
          new ServiceStep(traversal, "~index", Map.of("key", key), attachment)
              .processNextStart()
              .get());
    } catch (OutriggerException failed) {
      hold(earlier);
      throw failed;
    }
  }

  /** Has the graph scanned again, unless the snapshot holds the key with this index. */
  private void hold(Optional<VectorIndex> index) {
    Snapshot snapshot = snapshot();
    boolean isUsed =
        Stream.of(Element.ELEMENT_VERTEX, Element.ELEMENT_EDGE)
            .anyMatch(kind -> snapshot.summary(kind).containsProperties(key));
    if (!isUsed) {
      throw cannotRun("no element of the snapshot has the property '" + key + "'");
    }
    attachment.snapshots.embeddings().put(key, index);
    if (!index.equals(snapshot.coverage.embeddings.get(key)) && attachment.rescanned() == null) {
      // Vectors that do not fit must not keep every later snapshot from being built.
      attachment.snapshots.embeddings().remove(key);
      throw cannotRun(attachment.whyNoSnapshot());
    }
  }

  private Snapshot snapshot() {
    Snapshot snapshot = attachment.snapshotFor(attachment.settings.forService());
    if (snapshot == null) {
      throw cannotRun(attachment.whyNoSnapshot());
    }
    return snapshot;
  }

  private OutriggerException cannotRun(String reason) {
    return Execution.cannotRun("call(outrigger." + name + ")", reason);
  }

  private void allowOnly(String... known) {
    for (Object option : options.keySet()) {
      expect(
          List.of(known).contains(option),
          "has no option '" + option + "'; allowed: " + String.join(", ", known));
    }
  }

  private void expect(boolean holds, String complaint) {
    if (!holds) {
      throw new IllegalArgumentException("outrigger." + name + " " + complaint);
    }
  }
}
