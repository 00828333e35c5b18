package dev.outrigger.internal.host;

import dev.outrigger.internal.snapshot.SnapshotWriter;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * What a commit has left in one <i>cell</i> of the graph: a vertex, one key of a vertex, or an
 * edge. It gives the cell's whole state, so only the last write to a cell counts. Immutable.
 *
 * <p>A write that is not {@link #isKnown} says only that the cell may have changed. The host is
 * then asked for it: see {@link Host.ReadBack}.
 */
public final class Write {
  public enum Kind {
    /** A vertex with all its properties, and without its edges. */
    VERTEX,
    /** A vertex that was not there before. */
    NEW_VERTEX,
    /** All the values that one key has at one vertex. */
    PROPERTY,
    EDGE,
    /** A place in the host's store that several edges compete for. The engine has no such cell. */
    PLACE
  }

  public final Kind kind;

  /** Of the element, or of the property's vertex. */
  public final Object handle;

  /** The key or the label. A label may be null where there are no {@link #properties}. */
  public final String name;

  public final boolean isKnown;

  /** Null if the element is gone, or its state is not known. */
  public final PropertyCopy properties;

  // The handles of an edge's vertices. Null where there are no properties.
  public final Object source;
  public final Object target;

  private final Object id;

  /** Tells a snapshot what is wrong with the edge; null if nothing is. */
  private final Consumer<SnapshotWriter> flaw;

  private Write(
      Kind kind,
      Object handle,
      String name,
      boolean isKnown,
      PropertyCopy properties,
      Object id,
      Object source,
      Object target,
      Consumer<SnapshotWriter> flaw) {
    this.kind = kind;
    this.handle = handle;
    this.name = name;
    this.isKnown = isKnown;
    this.properties = properties;
    this.id = id;
    this.source = source;
    this.target = target;
    this.flaw = flaw;
  }

  public static Write vertex(Object handle, Object id, String label, PropertyCopy properties) {
    return new Write(Kind.VERTEX, handle, label, true, properties, id, null, null, null);
  }

  public static Write newVertex(Object handle, Object id, String label, PropertyCopy properties) {
    return new Write(Kind.NEW_VERTEX, handle, label, true, properties, id, null, null, null);
  }

  public static Write property(Object vertex, String key, PropertyCopy values) {
    return new Write(Kind.PROPERTY, vertex, key, true, values, null, null, null, null);
  }

  public static Write edge(
      Object handle,
      Object id,
      String label,
      Object source,
      Object target,
      PropertyCopy properties) {
    return new Write(Kind.EDGE, handle, label, true, properties, id, source, target, null);
  }

  /** Of a vertex or an edge. */
  public static Write removal(Kind kind, Object handle, String label) {
    return new Write(kind, handle, label, true, null, null, null, null, null);
  }

  public static Write unknown(Kind kind, Object handle, String name) {
    return new Write(kind, handle, name, false, null, null, null, null, null);
  }

  public static Write place(Object place) {
    return removal(Kind.PLACE, place, null);
  }

  public Write withFlaw(Consumer<SnapshotWriter> report) {
    return new Write(kind, handle, name, isKnown, properties, id, source, target, report);
  }

  /** For a vertex or an edge that is known. One that is gone writes only its flaw, if any. */
  public void writeTo(SnapshotWriter writer) {
    if (properties != null) {
      properties.writeTo(
          kind == Kind.EDGE
              ? writer.edge(handle, id, name, source, target)
              : writer.vertex(handle, id, name));
    }
    if (flaw != null) {
      flaw.accept(writer);
    }
  }

  /** An estimate of the heap that it keeps alive. */
  public long bytes() {
    return 80 + (properties == null ? 0 : properties.bytes());
  }

  Write asUnknown() {
    return kind == Kind.PLACE ? this : unknown(kind, handle, name);
  }

  /** Whether it is plain at a glance that this overwrites all of {@code earlier}. */
  boolean replaces(Write earlier) {
    return handle == earlier.handle && kind == earlier.kind && Objects.equals(name, earlier.name);
  }
}
