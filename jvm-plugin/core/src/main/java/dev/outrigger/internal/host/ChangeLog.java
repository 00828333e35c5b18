package dev.outrigger.internal.host;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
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

  /** What was drained. */
  public static final class Changes {
    /** Whether anything may have changed, whatever the sets say. */
    public final boolean isEverything;

    public final Set<Object> vertices;
    public final Set<Object> edges;

    private Changes(boolean isEverything, List<Object> vertices, List<Object> edges) {
      this.isEverything = isEverything;
      this.vertices = new LinkedHashSet<>(vertices);
      this.edges = new LinkedHashSet<>(edges);
    }

    public int size() {
      return vertices.size() + edges.size();
    }
  }

  private List<Object> vertices = new ArrayList<>();
  private List<Object> edges = new ArrayList<>();
  private volatile Object lastVertex;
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
    activity++;
    if (handle != lastVertex && !isEverything) {
      add(handle, true);
    }
  }

  public void edge(Object handle) {
    activity++;
    if (handle != lastEdge && !isEverything) {
      add(handle, false);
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
    synchronized (this) {
      wasEverything = isEverything;
      drainedVertices = vertices;
      drainedEdges = edges;
      vertices = new ArrayList<>();
      edges = new ArrayList<>();
      lastVertex = null;
      lastEdge = null;
      isEverything = false;
    }
    return new Changes(wasEverything, drainedVertices, drainedEdges);
  }

  private synchronized void add(Object handle, boolean isVertex) {
    version++;
    if (isVertex) {
      vertices.add(handle);
      lastVertex = handle;
    } else {
      edges.add(handle);
      lastEdge = handle;
    }
    if (vertices.size() + edges.size() > CAPACITY) {
      everything();
    }
  }
}
