package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Published;
import java.util.concurrent.atomic.AtomicInteger;

/** The JVM's half of one version of the graph in the engine. Immutable. */
public final class Snapshot {
  /** The host's version that it shows. */
  public final long version;

  public final Published published;
  public final Degrees degrees;

  private final Call load;
  private final ElementIndex vertices;
  private final ElementIndex edges;
  private final TableInfo vertexTable;
  private final TableInfo edgeTable;
  private final AtomicInteger holders = new AtomicInteger(1);

  Snapshot(
      long version,
      Call load,
      Published published,
      ElementIndex vertices,
      ElementIndex edges,
      TableInfo vertexTable,
      TableInfo edgeTable,
      Degrees degrees) {
    this.version = version;
    this.load = load;
    this.published = published;
    this.vertices = vertices;
    this.edges = edges;
    this.vertexTable = vertexTable;
    this.edgeTable = edgeTable;
    this.degrees = degrees;
  }

  public ElementIndex elements(Element kind) {
    return kind == Element.ELEMENT_VERTEX ? vertices : edges;
  }

  public TableInfo table(Element kind) {
    return kind == Element.ELEMENT_VERTEX ? vertexTable : edgeTable;
  }

  /** Whether the same keys hold the same types, so that steps translate alike on both. */
  public boolean hasTypesOf(Snapshot other) {
    return vertexTable.hasTypesOf(other.vertexTable) && edgeTable.hasTypesOf(other.edgeTable);
  }

  /** Keeps the engine's half open to new queries until {@link #release}. False if too late. */
  public boolean retain() {
    return holders.getAndUpdate(count -> count == 0 ? 0 : count + 1) > 0;
  }

  public void release() {
    if (holders.decrementAndGet() == 0) {
      load.close();
    }
  }
}
