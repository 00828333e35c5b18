package dev.outrigger.internal.engine;

import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import dev.outrigger.internal.proto.Begin;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.LoadRequest;
import dev.outrigger.internal.proto.Protocol;
import java.io.IOException;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.nio.channels.spi.AbstractInterruptibleChannel;
import java.util.function.Supplier;

/**
 * An exchange of messages with the engine. Its native work stops, and its memory is freed, when it
 * is closed from any thread, when a thread inside it is interrupted, or when it is collected.
 */
public final class Call implements AutoCloseable {
  private static final Cleaner CLEANER = Cleaner.create();

  private final long handle;
  private final Interruptible channel;

  private final String graph;

  Call(long handle, String graph) {
    this.graph = graph;
    this.handle = handle;
    this.channel = new Interruptible(CLEANER.register(this, () -> Native.close(handle)));
  }

  /** The first message of a load. */
  public void begin(Begin.Builder begin) {
    send(
        LoadRequest.newBuilder()
            .setBegin(begin.setProtocol(Protocol.PROTOCOL_CURRENT_VALUE).setName(graph))
            .build());
  }

  public void send(MessageLite message) {
    ByteBuffer buffer = Buffers.write(message);
    channel.run(
        () -> {
          Native.send(handle, buffer, buffer.position());
          return null;
        });
    Reference.reachabilityFence(this);
  }

  public <T> T receive(Parser<T> parser) {
    T message = channel.run(() -> Buffers.read(parser, buffer -> Native.receive(handle, buffer)));
    Reference.reachabilityFence(this);
    return message;
  }

  @Override
  public void close() {
    channel.implCloseChannel();
  }

  /**
   * Borrows NIO's hook: {@link Thread#interrupt} closes the channel that a thread is blocked in.
   */
  private static final class Interruptible extends AbstractInterruptibleChannel {
    private final Cleaner.Cleanable closeNative;

    Interruptible(Cleaner.Cleanable closeNative) {
      this.closeNative = closeNative;
    }

    <T> T run(Supplier<T> work) {
      try {
        begin();
        try {
          return work.get();
        } finally {
          end(true);
        }
      } catch (IOException interrupted) {
        throw new EngineException(Failure.FAILURE_CANCELLED, "interrupted");
      }
    }

    @Override
    protected void implCloseChannel() {
      closeNative.clean();
    }
  }
}
