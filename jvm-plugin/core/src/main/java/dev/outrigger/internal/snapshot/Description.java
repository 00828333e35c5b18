package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Histogram;
import dev.outrigger.internal.proto.HostSchema;
import dev.outrigger.internal.proto.HostTable;
import dev.outrigger.internal.proto.Published;
import dev.outrigger.internal.proto.TableSummary;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;

/**
 * All that binding needs to know of a graph: its types, which are exact, and estimates, which may
 * be a little old. Versions share one until a type changes or the estimates have drifted, and so
 * share the binder's cache too. Immutable.
 */
public final class Description {
  private static final AtomicLong NUMBERS = new AtomicLong();

  /** No other has the same. */
  public final long number = NUMBERS.incrementAndGet();

  public final HostSchema schema;

  /** The latest reply in which the engine has described the columns. */
  private final Published columns;

  private final Coverage coverage;

  Description(Published columns, int vertices, int edges, Degrees degrees, Coverage coverage) {
    this.columns = columns;
    this.coverage = coverage;
    HostSchema.Builder all =
        HostSchema.newBuilder()
            .setVertices(table(Element.ELEMENT_VERTEX).setRows(vertices))
            .setEdges(table(Element.ELEMENT_EDGE).setRows(edges));
    coverage.describe(all);
    degrees.describe(all);
    this.schema = all.build();
  }

  Published columns() {
    return columns;
  }

  TableSummary summary(Element kind) {
    return kind == Element.ELEMENT_VERTEX ? columns.getVertices() : columns.getEdges();
  }

  Map<String, Histogram> histograms(Element kind) {
    return kind == Element.ELEMENT_VERTEX
        ? columns.getVertexHistogramsMap()
        : columns.getEdgeHistogramsMap();
  }

  /** Whether a plan that was bound against one is right on both. */
  boolean hasTypesOf(Description other) {
    return this == other
        || columns.getTypesDigest() == other.columns.getTypesDigest()
            && coverage.isSame(other.coverage);
  }

  private HostTable.Builder table(Element kind) {
    return HostTable.newBuilder().setColumns(summary(kind)).putAllHistograms(histograms(kind));
  }
}
