package dev.outrigger.internal.engine;

import java.nio.ByteBuffer;

/**
 * The native library. Messages are those of proto/, at the start of a direct buffer. A handle that
 * is closed is safe to use. Any method may throw {@link EngineException}.
 */
final class Native {
  private Native() {}

  static native int protocol();

  /** Takes a Connect, and returns an engine. Does not touch the network. */
  static native long connect(ByteBuffer message, int length);

  /** Calls that are open carry on. */
  static native void disconnect(long engine);

  /** Writes a Usage, and returns its length. */
  static native int usage(long engine, ByteBuffer buffer);

  /** Writes a Catalogue, and returns its length. */
  static native int catalogue(ByteBuffer buffer);

  /** Takes a BindRequest, and writes a BindReply over it. Returns as {@link #receive} does. */
  static native int bind(long engine, ByteBuffer message, int length);

  /** Returns a call, without blocking. */
  static native long openLoad(long engine);

  /** Takes a Query, and returns a call, without blocking. */
  static native long openQuery(long engine, ByteBuffer message, int length);

  static native void send(long call, ByteBuffer message, int length);

  /** Returns the message's length; negated if it does not fit, and then it stays due. */
  static native int receive(long call, ByteBuffer buffer);

  /** Cancels the call's work and frees it. Safe from any thread, at any time. */
  static native void close(long call);
}
