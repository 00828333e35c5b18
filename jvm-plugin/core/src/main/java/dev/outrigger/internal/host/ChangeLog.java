package dev.outrigger.internal.host;

import dev.outrigger.internal.engine.Columns;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/**
 * The handles of the elements written since the last {@link #drain}. It says which, not how: the
 * reader fetches their state then, so the order of writes and their outcome do not matter.
 *
 * <p>Writers call this after each write, so it is kept cheap. A write that an undrained entry
 * already covers costs one volatile read.
 */
public final class ChangeLog {
  /** Bounds the heap that the log holds. Past it, the reader must scan everything. */
  private static final int CAPACITY = 1 << 18;

  /** Past this many keys, reading whole vertices is no slower. */
  private static final int MAX_KEYS = 8;

  /** What was drained. */
  public static final class Changes {
    /** Whether anything may have changed, whatever the rest says. */
    public final boolean isEverything;

    /** With repeats. */
    public final List<Object> writtenVertices;

    /** Empty, unless all that was written is these properties of those vertices. */
    public final Set<String> onlyKeys;

    /** Null if there are such keys. */
    public final Set<Object> vertices;

    public final Set<Object> edges;

    private Changes(
        boolean isEverything, List<Object> vertices, Set<String> keys, List<Object> edges) {
      this.isEverything = isEverything;
      this.writtenVertices = vertices;
      this.onlyKeys = isEverything || !edges.isEmpty() || keys.contains(null) ? Set.of() : keys;
      this.vertices = onlyKeys.isEmpty() ? new LinkedHashSet<>(vertices) : null;
      this.edges = new LinkedHashSet<>(edges);
    }

    public int size() {
      return (onlyKeys.isEmpty() ? vertices : writtenVertices).size() + edges.size();
    }
  }

  /** A write to a vertex; with a key, to that property alone. */
  private static final class Write {
    static final Write NONE = new Write(null, null);

    final Object vertex;
    final String key;

    Write(Object vertex, String key) {
      this.vertex = vertex;
      this.key = key;
    }
  }

  private List<Object> vertices = new ArrayList<>();
  private List<Object> edges = new ArrayList<>();

  /** Null stands for all of a vertex. */
  private Set<String> keys = new HashSet<>();

  private volatile Write lastVertex = Write.NONE;
  private volatile Object lastEdge;
  private volatile boolean isEverything = true;
  private volatile long version;

  /** Only a hint, so a lost update does no harm. */
  private int activity;

  public long version() {
    return version;
  }

  /** Differs from its last value if there were writes since. */
  public int activity() {
    return activity;
  }

  public boolean isEverything() {
    return isEverything;
  }

  public void vertex(Object handle) {
    vertex(handle, null);
  }

  /** {@code key} is null unless only that property was written. */
  public void vertex(Object handle, String key) {
    activity++;
    Write last = lastVertex;
    boolean isCovered = handle == last.vertex && (last.key == null || last.key.equals(key));
    if (!isCovered && !isEverything) {
      addVertex(new Write(handle, key));
    }
  }

  public void edge(Object handle) {
    activity++;
    if (handle != lastEdge && !isEverything) {
      addEdge(handle);
    }
  }

  /** Raises the version, though no element changed. */
  public synchronized void touch() {
    version++;
  }

  /** Anything may have changed. */
  public synchronized void everything() {
    version++;
    isEverything = true;
    vertices = new ArrayList<>();
    edges = new ArrayList<>();
  }

  /** Takes the entries. Any write that ends after this raises the version. */
  public Changes drain() {
    boolean wasEverything;
    List<Object> drainedVertices;
    List<Object> drainedEdges;
    Set<String> drainedKeys;
    synchronized (this) {
      wasEverything = isEverything;
      drainedVertices = vertices;
      drainedEdges = edges;
      vertices = new ArrayList<>();
      edges = new ArrayList<>();
      drainedKeys = keys;
      keys = new HashSet<>();
      lastVertex = Write.NONE;
      lastEdge = null;
      isEverything = false;
    }
    return new Changes(wasEverything, drainedVertices, drainedKeys, drainedEdges);
  }

  private synchronized void addVertex(Write write) {
    if (write.vertex != lastVertex.vertex) {
      vertices.add(write.vertex);
    }
    if (lastVertex == Write.NONE || !Objects.equals(write.key, lastVertex.key)) {
      boolean fits = keys.size() < MAX_KEYS || keys.contains(write.key);
      keys.add(fits && write.key != null && Columns.isUnicode(write.key) ? write.key : null);
    }
    lastVertex = write;
    added();
  }

  private synchronized void addEdge(Object handle) {
    edges.add(handle);
    lastEdge = handle;
    added();
  }

  private void added() {
    version++;
    if (vertices.size() + edges.size() > CAPACITY) {
      everything();
    }
  }
}
