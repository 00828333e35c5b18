package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.Write;
import dev.outrigger.internal.proto.Begin;
import dev.outrigger.internal.proto.Chunk;
import dev.outrigger.internal.proto.Delta;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.LoadRequest;
import dev.outrigger.internal.proto.Publish;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/**
 * Takes elements from a host, vertices first, and streams them to the engine as they come: either
 * the whole graph, or the pending writes as a delta to a base.
 *
 * <p>The first edge ends the vertices, whose numbers it needs. An edge with an end that is not in
 * the snapshot is never sent, and its whole label is then left to the host.
 */
public final class SnapshotWriter {
  /**
   * Where vertices are left out on purpose, more suspects than this are not worth a second look.
   */
  private static final int MAX_LEFT_OUT_SUSPECTS = 10_000;

  private final Call load;
  private final Runnable checkStillWanted;
  private final Coverage coverage;
  private final TableWriter vertices;
  private final TableWriter edges;
  private final ColumnWriter sources;
  private final ColumnWriter targets;

  /**
   * The edges that seem damaged, each with what to leave out if it is. A commit that overlaps the
   * reading can make a sound edge seem so.
   */
  private final Map<Object, Runnable> suspectEdges = new HashMap<>();

  // Null unless this is a delta.
  private final Contents base;
  private final Pending changes;
  private final Delta.Builder delta;

  private final Degrees.Additions addedEdges = new Degrees.Additions();

  private int columns;

  private ElementIndex vertexIndex;
  private Degrees degrees;

  /** {@code checkStillWanted} runs before each chunk, and throws to abandon the snapshot. */
  SnapshotWriter(Call load, long memory, Coverage coverage, Runnable checkStillWanted) {
    this(load, coverage, checkStillWanted, null, null);
    load.begin(Begin.newBuilder().setMemory(memory));
  }

  /** A writer of a delta to {@code base}. */
  SnapshotWriter(Call load, Contents base, Pending changes, Runnable checkStillWanted) {
    this(load, new Coverage(base.coverage), checkStillWanted, base, changes);
    base.beginDelta(load);
  }

  private SnapshotWriter(
      Call load, Coverage coverage, Runnable checkStillWanted, Contents base, Pending changes) {
    this.load = load;
    this.coverage = coverage;
    this.checkStillWanted = checkStillWanted;
    this.base = base;
    this.changes = changes;
    this.delta = base == null ? null : Delta.newBuilder();
    this.vertices = new TableWriter(Element.ELEMENT_VERTEX, coverage, this::newColumn);
    this.edges = new TableWriter(Element.ELEMENT_EDGE, coverage, this::newColumn);
    this.sources = newColumn();
    this.targets = newColumn();
  }

  /** Writes a vertex. Returns what takes its properties, which must come next. */
  public PropertyWriter vertex(Object handle, Object id, String label) {
    return coverage.wants(Element.ELEMENT_VERTEX, label)
        ? vertices.properties.at(vertices.add(handle, id, label))
        : vertices.properties.skip();
  }

  /** Likewise for an edge. {@code source} and {@code target} are the handles of its vertices. */
  public PropertyWriter edge(Object handle, Object id, String label, Object source, Object target) {
    endVertices();
    if (!coverage.wants(Element.ELEMENT_EDGE, label)) {
      return edges.properties.skip();
    }
    int from = vertexIndex.indexOf(source);
    int to = vertexIndex.indexOf(target);
    if (holds(from, source) && holds(to, target)) {
      int row = edges.add(handle, id, label);
      sources.addBits(row, from);
      targets.addBits(row, to);
      if (base == null) {
        degrees.add(from, label, to);
      } else {
        addedEdges.add(from, label, to);
      }
      return edges.properties.at(row);
    }
    Runnable leaveOut =
        coverage.restrictsVertices()
            ? () -> leaveOut(label, "they end at vertices that it leaves out")
            : () -> leaveOutDamaged(label, "they end at vertices that are not in the graph");
    if (coverage.restrictsVertices() && suspectEdges.size() >= MAX_LEFT_OUT_SUSPECTS) {
      leaveOut.run();
    } else {
      suspectEdges.put(handle, leaveOut);
    }
    return edges.properties.skip();
  }

  /** Keeps every step that would follow edges of {@code label} on the host. */
  public void leaveOut(String label, String because) {
    coverage.leaveOut(label, because);
  }

  /**
   * The very handle that the snapshot holds for a vertex, so that an edge's handle can share it.
   */
  public Object sharedHandle(Object vertex) {
    endVertices();
    int index = vertexIndex.indexOf(vertex);
    return index < 0 ? vertex : vertexIndex.get(index);
  }

  /** Throws if the snapshot is no longer wanted. For a host that reads much before it writes. */
  public void checkStillWanted() {
    checkStillWanted.run();
  }

  /** As {@link #leaveOut}, for damage that later writes may mend. */
  public void leaveOutDamaged(String label, String because) {
    coverage.leaveOut(label, because);
    coverage.markDamaged();
  }

  /** An edge that the host finds from only one of its vertices. */
  public void oneSidedEdge(Object handle, String label) {
    suspectEdges.putIfAbsent(handle, () -> coverage.markOneSided(label));
  }

  /** For edges that were read with no commit under way. */
  void markSuspectsDamaged() {
    suspectEdges.values().forEach(Runnable::run);
  }

  /** Otherwise they must be read again. */
  List<Write> suspects() {
    return suspectEdges.keySet().stream()
        .map(edge -> Write.unknown(Write.Kind.EDGE, edge, null))
        .collect(Collectors.toList());
  }

  /** Ends the load, and waits for the engine. The result owns the load call from then on. */
  Contents publish() {
    endVertices();
    sources.flush();
    targets.flush();
    Publish.Builder publish =
        Publish.newBuilder()
            .setVertices(vertices.finish())
            .setEdges(edges.finish())
            .setSources(sources.number)
            .setTargets(targets.number);
    int[] removed = base == null ? null : base.edges.indicesOf(changes.edges.keySet());
    if (base != null) {
      UpdateWriter updates = new UpdateWriter(vertexIndex, coverage, this::newColumn);
      changes.properties.forEach((key, writes) -> updates.write(key, writes.values(), delta));
      publish.setDelta(delta.setRemovedEdges(Columns.pack(removed, removed.length)));
    }
    load.send(LoadRequest.newBuilder().setPublish(publish).build());
    return base == null
        ? Contents.scanned(load, vertexIndex, edges, degrees, coverage)
        : base.next(load, vertexIndex, removed, edges, addedEdges, coverage);
  }

  /** A handle that is itself a vertex equals any other that has had its id. */
  private boolean holds(int slot, Object vertex) {
    return slot >= 0 && (!(vertex instanceof Vertex) || vertexIndex.get(slot) == vertex);
  }

  private void endVertices() {
    if (vertexIndex == null) {
      vertexIndex = base == null ? vertices.index() : assignSlots();
      degrees = base == null ? new Degrees(vertexIndex.slots()) : null;
    }
  }

  /**
   * A vertex keeps its slot. A new one takes a slot that an earlier delta freed, if there is one.
   */
  private ElementIndex assignSlots() {
    if (changes.vertices.isEmpty()) {
      delta.setVertexCount(base.vertices.slots());
      return base.vertices;
    }
    Set<Object> gone = new HashSet<>(changes.vertices.keySet());
    ElementIndex.Editor editor = base.vertices.edit();
    int[] slots = new int[vertices.rows()];
    for (int row = 0; row < slots.length; row++) {
      gone.remove(vertices.handle(row));
      slots[row] = editor.put(vertices.handle(row));
    }
    int[] freed = base.vertices.indicesOf(gone);
    for (int slot : freed) {
      editor.remove(slot);
    }
    ElementIndex index = editor.build();
    delta
        .setVertexCount(index.slots())
        .setVertexSlots(Columns.pack(slots, slots.length))
        .setRemovedVertices(Columns.pack(freed, freed.length));
    return index;
  }

  private ColumnWriter newColumn() {
    return new ColumnWriter(columns++, this::send);
  }

  private void send(Chunk chunk) {
    checkStillWanted.run();
    load.send(LoadRequest.newBuilder().setChunk(chunk).build());
  }
}
