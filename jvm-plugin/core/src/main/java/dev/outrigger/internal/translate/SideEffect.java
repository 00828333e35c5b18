package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Recall;
import dev.outrigger.internal.proto.Step;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSideEffects;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.BulkSet;

/** A side effect that a run fills, and whose contents it hands to the host. */
public final class SideEffect {
  enum Kind {
    /** Of aggregate(). */
    BAG,
    /** Of groupCount(). */
    COUNTS,
    /** The one object that cap() would leave there. */
    FINAL
  }

  final String key;
  final int number;
  final Kind kind;

  /** The first and the last step of the traversal that fill it, themselves or in a child. */
  final int firstWriter;

  final int lastWriter;

  /** Whether each of them takes all the traversal's traversers before it passes one on. */
  final boolean isEager;

  /** What has been added to it. */
  Shape shape;

  SideEffect(String key, int number, Kind kind, int firstWriter, int lastWriter, boolean isEager) {
    this.key = key;
    this.number = number;
    this.kind = kind;
    this.firstWriter = firstWriter;
    this.lastWriter = lastWriter;
    this.isEager = isEager;
  }

  Step.Builder recall() {
    return Step.newBuilder()
        .setRecall(
            Recall.newBuilder()
                .setKey(number)
                .setForm(kind == Kind.BAG ? Nested.Form.BAG : Nested.Form.MAP));
  }

  /** Gives the host the objects that were added, with their bulks. */
  public void fill(TraversalSideEffects host, BulkSet<Object> added) {
    if (kind == Kind.FINAL) {
      host.set(key, added.iterator().next());
    } else {
      host.add(key, kind == Kind.BAG ? added : added.asBulk());
    }
  }

  public Object valueIn(TraversalSideEffects host) {
    return host.get(key);
  }
}
