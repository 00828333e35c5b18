package dev.outrigger.internal.engine;

import com.google.protobuf.CodedOutputStream;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.MessageLite;
import com.google.protobuf.Parser;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.ToIntFunction;
import org.apache.tinkerpop.gremlin.structure.T;

/** The direct buffer through which a thread's messages cross JNI. */
final class Buffers {
  /** Holds a full batch of results. */
  private static final int FIRST_BYTES = 96 << 10;

  /** A larger buffer is used once, and not kept. */
  private static final int KEPT_BYTES = 2 << 20;

  private static final ThreadLocal<ByteBuffer> OWN =
      ThreadLocal.withInitial(() -> ByteBuffer.allocateDirect(FIRST_BYTES));

  private Buffers() {}

  /** A buffer that holds {@code message} before its position. */
  static ByteBuffer write(MessageLite message) {
    return write(message, atLeast(message.getSerializedSize()));
  }

  /**
   * As {@link #read}, where the buffer holds {@code request} each time that {@code fill} gets it.
   */
  static <T> T exchange(MessageLite request, Parser<T> parser, ToIntFunction<ByteBuffer> fill) {
    int size = request.getSerializedSize();
    return read(
        parser,
        buffer -> size > buffer.capacity() ? -size : fill.applyAsInt(write(request, buffer)));
  }

  private static ByteBuffer write(MessageLite message, ByteBuffer buffer) {
    try {
      CodedOutputStream output = CodedOutputStream.newInstance(buffer);
      message.writeTo(output);
      output.flush();
    } catch (IOException cause) {
      throw EngineException.of(cause);
    }
    return buffer;
  }

  /** Parses what {@code fill} writes; it returns a length, negated to ask for a larger buffer. */
  static <T> T read(Parser<T> parser, ToIntFunction<ByteBuffer> fill) {
    for (int needed = 0; ; ) {
      ByteBuffer buffer = atLeast(needed);
      int length = fill.applyAsInt(buffer);
      if (length >= 0) {
        try {
          return parser.parseFrom(buffer.position(0).limit(length));
        } catch (InvalidProtocolBufferException cause) {
          throw EngineException.of(cause);
        }
      }
      needed = -length;
    }
  }

  private static ByteBuffer atLeast(int bytes) {
    if (bytes > KEPT_BYTES) {
      return ByteBuffer.allocateDirect(bytes);
    }
    if (OWN.get().capacity() < bytes) {
      OWN.set(ByteBuffer.allocateDirect(Math.min(KEPT_BYTES, 2 * bytes)));
    }
    return OWN.get().clear();
  }
}
