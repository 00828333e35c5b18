package dev.outrigger.internal.snapshot;

import com.google.protobuf.ByteString;
import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Begin;
import dev.outrigger.internal.proto.LoadReply;
import dev.outrigger.internal.proto.LoadRequest;
import dev.outrigger.internal.proto.Published;
import dev.outrigger.internal.proto.Unit;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The JVM's half of what one upload left in the engine. That of a delta shares with its base all
 * that the delta leaves alone, so it costs what the delta changes.
 *
 * <p>Each way to make one follows the upload's {@code Publish}, and waits for the engine. The
 * result owns the load call from then on.
 */
final class Contents {
  final Published published;
  final ElementIndex vertices;
  final ElementIndex edges;
  final Degrees degrees;
  final Coverage coverage;
  final Description description;

  private final Call load;
  private final AtomicInteger holders = new AtomicInteger(1);

  /** {@code earlier} is null after a scan. */
  private Contents(
      Call load,
      Published published,
      ElementIndex vertices,
      ElementIndex edges,
      Degrees degrees,
      Coverage coverage,
      Contents earlier,
      boolean hasDrifted) {
    this.load = load;
    this.published = published;
    this.vertices = vertices;
    this.edges = edges;
    this.degrees = degrees;
    this.coverage = coverage;
    if (published.hasVertices() || hasDrifted || !coverage.isSame(earlier.coverage)) {
      Published columns = published.hasVertices() ? published : earlier.description.columns();
      description = new Description(columns, vertices.size(), edges.size(), degrees, coverage);
    } else {
      description = earlier.description;
    }
  }

  /** After a full upload. */
  static Contents scanned(
      Call load, ElementIndex vertices, TableWriter edges, Degrees degrees, Coverage coverage) {
    LoadReply reply = receive(load);
    ElementIndex sorted = edges.index(Columns.ints(reply.getEdgeRows()));
    return new Contents(
        load, reply.getPublished(), vertices, sorted, degrees, coverage, null, false);
  }

  /** Sends the first message of a delta to this. */
  void beginDelta(Call load) {
    load.begin(
        Begin.newBuilder()
            .setBase(published.getSnapshot())
            .setTypesDigest(description.columns().getTypesDigest()));
  }

  /** After a delta. {@code brought} and {@code added} are of the same edges. */
  Contents next(
      Call load,
      ElementIndex nextVertices,
      int[] removedEdges,
      TableWriter brought,
      Degrees.Additions added,
      Coverage nextCoverage) {
    LoadReply reply = receive(load);
    Published next = reply.getPublished();
    ElementIndex nextEdges = edgesAfter(removedEdges, brought, Columns.ints(reply.getEdgeRows()));
    int[] removedEnds = Columns.ints(reply.getRemovedEnds());
    boolean hasDrifted =
        degrees.follow(nextVertices, added, removedEnds, next.getRemovedByLabelMap());
    return new Contents(
        load, next, nextVertices, nextEdges, degrees, nextCoverage, this, hasDrifted);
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

  private ElementIndex edgesAfter(int[] removed, TableWriter brought, int[] numbers) {
    if (removed.length == 0 && numbers.length == 0) {
      return edges;
    }
    ElementIndex.Editor editor = edges.edit();
    for (int number : removed) {
      editor.clear(number);
    }
    for (int row = 0; row < numbers.length; row++) {
      editor.set(numbers[row], brought.handle(row));
    }
    return editor.build();
  }

  /** All the replies to an upload, as one. */
  private static LoadReply receive(Call load) {
    LoadReply reply = load.receive(LoadReply.parser());
    while (!reply.hasPublished()) {
      LoadReply next = load.receive(LoadReply.parser());
      ByteString edgeRows = reply.getEdgeRows().concat(next.getEdgeRows());
      ByteString removedEnds = reply.getRemovedEnds().concat(next.getRemovedEnds());
      reply = next.toBuilder().setEdgeRows(edgeRows).setRemovedEnds(removedEnds).build();
    }
    return reply;
  }
}
