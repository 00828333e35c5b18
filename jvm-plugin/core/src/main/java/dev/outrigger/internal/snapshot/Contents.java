package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.proto.LoadRequest;
import dev.outrigger.internal.proto.Published;
import dev.outrigger.internal.proto.Unit;
import java.util.concurrent.atomic.AtomicInteger;

/** The JVM's half of what one upload left in the engine. Immutable. */
final class Contents {
  final Published published;
  final ElementIndex vertices;
  final ElementIndex edges;
  final TableStrings vertexStrings;
  final TableStrings edgeStrings;
  final Degrees degrees;
  final Coverage coverage;

  private final Call load;
  private final AtomicInteger holders = new AtomicInteger(1);

  Contents(
      Call load,
      Published published,
      ElementIndex vertices,
      ElementIndex edges,
      TableStrings vertexStrings,
      TableStrings edgeStrings,
      Degrees degrees,
      Coverage coverage) {
    this.load = load;
    this.published = published;
    this.vertices = vertices;
    this.edges = edges;
    this.vertexStrings = vertexStrings;
    this.edgeStrings = edgeStrings;
    this.degrees = degrees;
    this.coverage = coverage;
  }

  /** Lets a sidecar's clients query it. */
  void show() {
    load.send(LoadRequest.newBuilder().setShow(Unit.getDefaultInstance()).build());
  }

  long size() {
    return (long) vertices.size() + edges.size();
  }

  boolean retain() {
    return holders.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  void release() {
    if (holders.decrementAndGet() == 0) {
      load.close();
    }
  }
}
