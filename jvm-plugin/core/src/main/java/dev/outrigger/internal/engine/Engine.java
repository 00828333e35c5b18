package dev.outrigger.internal.engine;

import com.google.protobuf.ByteString;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.proto.BindReply;
import dev.outrigger.internal.proto.BindRequest;
import dev.outrigger.internal.proto.Catalogue;
import dev.outrigger.internal.proto.Connect;
import dev.outrigger.internal.proto.Device;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Plan;
import dev.outrigger.internal.proto.Query;
import dev.outrigger.internal.proto.Range;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.proto.Semantics;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.StoredColumn;
import dev.outrigger.internal.proto.Usage;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.function.Consumer;

/** The Rust engine, in this process or in a sidecar. Methods throw {@link EngineException}. */
public final class Engine implements AutoCloseable {
  /** Under the limit of the native side, with room for the transport's framing. */
  private static final int MAX_QUERY_BYTES = 63 << 20;

  private static volatile Catalogue catalogue;

  private final long handle;
  private final String graph;

  public Engine(Settings settings) {
    NativeLibrary.load(settings.get(Settings.LIBRARY));
    ByteBuffer connect =
        Buffers.write(
            Connect.newBuilder()
                .setEndpoint(settings.get(Settings.ENDPOINT))
                .setMemory(settings.get(Settings.MEMORY))
                .setThreads(settings.get(Settings.THREADS))
                .setCuda(settings.cuda())
                .setTlsCa(settings.get(Settings.TLS_CA))
                .setToken(settings.get(Settings.TOKEN))
                .build());
    graph = settings.get(Settings.GRAPH);
    handle = Native.connect(connect, connect.position());
  }

  /** The services. Only once some engine has been made, which loads the library. */
  public static Catalogue catalogue() {
    if (catalogue == null) {
      catalogue = Buffers.read(Catalogue.parser(), Native::catalogue);
    }
    return catalogue;
  }

  /** Runs in this process, wherever the engine is. */
  public BindReply bind(BindRequest request) {
    return Buffers.exchange(
        request,
        BindReply.parser(),
        buffer -> Native.bind(handle, buffer, request.getSerializedSize()));
  }

  public Call load() {
    return new Call(Native.openLoad(handle), graph);
  }

  public Call query(Query query) {
    if (query.getSerializedSize() > MAX_QUERY_BYTES) {
      throw new EngineException(
          Failure.FAILURE_DECLINED, "the plan and its input take over 63 MiB");
    }
    ByteBuffer message = Buffers.write(query);
    return new Call(Native.openQuery(handle, message, message.position()), graph);
  }

  /** Runs V().limit(0), which does nothing, but fails if the engine has lost the snapshot. */
  public void probe(ByteString snapshot) {
    Plan.Builder nothing =
        Plan.newBuilder()
            .setSemantics(Semantics.SEMANTICS_TINKERPOP_3_7)
            .addSteps(Step.newBuilder().setScan(Element.ELEMENT_VERTEX))
            .addSteps(Step.newBuilder().setRange(Range.newBuilder().setHigh(0)));
    try (Call call =
        query(
            Query.newBuilder()
                .setSnapshot(snapshot)
                .setPlan(nothing)
                .setDevice(Device.DEVICE_CPU)
                .setIsProbe(true)
                .build())) {
      call.receive(ResultBatch.parser());
    }
  }

  /** Gives each different string of a column once, in batches. Some may have been removed. */
  public void strings(ByteString snapshot, StoredColumn column, Consumer<List<String>> batches) {
    try (Call call = query(Query.newBuilder().setSnapshot(snapshot).setStrings(column).build())) {
      ResultBatch batch;
      do {
        batch = call.receive(ResultBatch.parser());
        batches.accept(batch.getTextsList());
      } while (!batch.getLast());
    }
  }

  public Usage usage() {
    return Buffers.read(Usage.parser(), buffer -> Native.usage(handle, buffer));
  }

  @Override
  public void close() {
    Native.disconnect(handle);
  }
}
