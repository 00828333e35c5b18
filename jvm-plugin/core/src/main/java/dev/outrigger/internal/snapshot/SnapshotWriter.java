package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.proto.Begin;
import dev.outrigger.internal.proto.Chunk;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.LoadReply;
import dev.outrigger.internal.proto.LoadRequest;
import dev.outrigger.internal.proto.Protocol;
import dev.outrigger.internal.proto.Publish;
import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Element;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** Takes a host's scan, vertices first, and streams it to the engine as it comes. */
public final class SnapshotWriter {
  private final Call load;
  private final Runnable checkStillWanted;
  private final List<ColumnWriter> columns = new ArrayList<>();
  private final TableWriter vertices = new TableWriter(this::newColumn);
  private final TableWriter edges = new TableWriter(this::newColumn);
  private final ColumnWriter sources = newColumn();
  private final ColumnWriter targets = newColumn();

  private TableWriter current = vertices;
  private ElementIndex vertexIndex;
  private Degrees degrees;

  /** {@code checkStillWanted} runs before each chunk, and throws to abandon the snapshot. */
  SnapshotWriter(Call load, long memory, Runnable checkStillWanted) {
    this.load = load;
    this.checkStillWanted = checkStillWanted;
    Begin begin =
        Begin.newBuilder().setProtocol(Protocol.PROTOCOL_CURRENT_VALUE).setMemory(memory).build();
    load.send(LoadRequest.newBuilder().setBegin(begin).build());
  }

  public void vertex(Vertex vertex) {
    vertices.add(vertex);
  }

  public void edge(Edge edge) {
    endVertices();
    int source = vertexIndex.indexOf(edge.outVertex());
    int target = vertexIndex.indexOf(edge.inVertex());
    if (source < 0 || target < 0) {
      throw new EngineException(
          Failure.FAILURE_DECLINED,
          "edge " + edge.id() + " ends at a vertex that is not in the graph");
    }
    int row = edges.add(edge);
    sources.addBits(row, source);
    targets.addBits(row, target);
    degrees.add(source, edge.label(), target);
  }

  /** A property of the element written last. Repeat the key for a multi-property. */
  public void property(String key, Object value) {
    current.addProperty(key, value);
  }

  /** The snapshot, which takes over the load call. */
  Snapshot publish(long version) {
    endVertices();
    columns.forEach(ColumnWriter::flush);
    TableInfo vertexTable = vertices.info();
    TableInfo edgeTable = edges.info();
    checkStillWanted.run();
    Publish.Builder publish =
        Publish.newBuilder()
            .setVertices(vertices.toProto())
            .setEdges(edges.toProto())
            .setSources(sources.number)
            .setTargets(targets.number);
    load.send(LoadRequest.newBuilder().setPublish(publish).build());

    Element[] sortedEdges = new Element[edges.elements.size()];
    int next = 0;
    LoadReply reply;
    do {
      reply = load.receive(LoadReply.parser());
      for (int row : Columns.ints(reply.getEdgeRows())) {
        sortedEdges[next++] = edges.elements.get(row);
      }
    } while (!reply.hasPublished());
    return new Snapshot(
        version,
        load,
        reply.getPublished(),
        vertexIndex,
        new ElementIndex(sortedEdges),
        vertexTable,
        edgeTable,
        degrees);
  }

  private void endVertices() {
    if (current == vertices) {
      current = edges;
      vertexIndex = new ElementIndex(vertices.elements.toArray(new Element[0]));
      degrees = new Degrees(vertexIndex.size());
    }
  }

  private ColumnWriter newColumn() {
    ColumnWriter column = new ColumnWriter(columns.size(), this::send);
    columns.add(column);
    return column;
  }

  private void send(Chunk chunk) {
    checkStillWanted.run();
    load.send(LoadRequest.newBuilder().setChunk(chunk).build());
  }
}
