package dev.outrigger;

import dev.outrigger.harness.Sidecar;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * A proxy in front of a sidecar on loopback, so that a test can disturb it at an exact point. As
 * gRPC proxies do, it answers the client's HTTP/2 pings itself.
 */
final class Relay implements AutoCloseable {
  // The layout of HTTP/2, from RFC 9113.
  private static final int PREFACE_BYTES = 24;
  private static final int FRAME_HEADER_BYTES = 9;
  private static final int TYPE_AT = 3;
  private static final int FLAGS_AT = 4;
  private static final byte DATA = 0;
  private static final byte PING = 6;
  private static final byte ACK = 1;

  private final ServerSocket listener = new ServerSocket(0, 10, InetAddress.getLoopbackAddress());
  private final AtomicLong bytesLeft = new AtomicLong(Long.MAX_VALUE);
  private final AtomicInteger faults = new AtomicInteger();
  private final AtomicInteger slowFrames = new AtomicInteger();
  private final AtomicInteger connections = new AtomicInteger();
  private volatile int lastDeadConnection;
  private volatile Runnable fault;
  private volatile Sidecar sidecar = new Sidecar();

  Relay() throws IOException {
    inBackground(this::accept);
  }

  String setting() {
    return "endpoint=grpc://127.0.0.1:" + listener.getLocalPort();
  }

  Sidecar sidecar() {
    return sidecar;
  }

  /** Runs {@code fault} once the sidecar has been sent this many more bytes. */
  void after(long bytes, Runnable fault) {
    this.fault = fault;
    bytesLeft.set(bytes);
  }

  /** How many of those have run. */
  int faults() {
    return faults.get();
  }

  /** From now on the connections that are open pass on no data to the sidecar. New ones do. */
  void loseRequests() {
    lastDeadConnection = connections.get();
  }

  /** Holds back each of the client's next frames of data for a second. */
  void slowDown(int frames) {
    slowFrames.set(frames);
  }

  boolean isSlow() {
    return slowFrames.get() > 0;
  }

  void restart() {
    sidecar.kill();
    sidecar = new Sidecar();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    sidecar.kill();
  }

  private void accept() throws IOException {
    while (!listener.isClosed()) {
      Socket client = listener.accept();
      int connection = connections.incrementAndGet();
      inBackground(() -> serve(client, connection));
    }
  }

  private void serve(Socket client, int connection) throws IOException {
    // The queue lets pings be answered while the sidecar reads nothing.
    BlockingQueue<byte[]> requests = new LinkedBlockingQueue<>();
    try (client;
        Socket server = new Socket(InetAddress.getLoopbackAddress(), sidecar.port())) {
      server.getOutputStream().write(client.getInputStream().readNBytes(PREFACE_BYTES));
      inBackground(() -> passReplies(server, client));
      Thread sender = inBackground(() -> passRequests(requests, server, connection));
      try {
        takeRequests(client, requests);
      } finally {
        sender.interrupt();
      }
    }
  }

  /** Ends with an exception when either side closes, as the two methods after it do. */
  private static void takeRequests(Socket client, BlockingQueue<byte[]> requests)
      throws IOException {
    while (true) {
      byte[] frame = readFrame(client);
      if (frame[TYPE_AT] == PING && frame[FLAGS_AT] != ACK) {
        frame[FLAGS_AT] = ACK;
        writeFrame(client, frame);
      } else {
        requests.add(frame);
      }
    }
  }

  private void passRequests(BlockingQueue<byte[]> requests, Socket server, int connection)
      throws IOException, InterruptedException {
    while (true) {
      byte[] frame = requests.take();
      if (bytesLeft.addAndGet(-frame.length) < 0) {
        bytesLeft.set(Long.MAX_VALUE);
        faults.incrementAndGet();
        fault.run();
      }
      boolean isData = frame[TYPE_AT] == DATA;
      if (isData && slowFrames.getAndUpdate(left -> Math.max(0, left - 1)) > 0) {
        Thread.sleep(1000);
      }
      if (!isData || connection > lastDeadConnection) {
        writeFrame(server, frame);
      }
    }
  }

  private static void passReplies(Socket server, Socket client) throws IOException {
    try (client) {
      while (true) {
        writeFrame(client, readFrame(server));
      }
    }
  }

  private static byte[] readFrame(Socket from) throws IOException {
    DataInputStream input = new DataInputStream(from.getInputStream());
    int lengthAndType = input.readInt();
    byte[] frame = new byte[FRAME_HEADER_BYTES + (lengthAndType >>> Byte.SIZE)];
    ByteBuffer.wrap(frame).putInt(lengthAndType);
    input.readFully(frame, Integer.BYTES, frame.length - Integer.BYTES);
    return frame;
  }

  private static void writeFrame(Socket to, byte[] frame) throws IOException {
    synchronized (to) {
      to.getOutputStream().write(frame);
    }
  }

  private interface Work {
    void run() throws IOException, InterruptedException;
  }

  private static Thread inBackground(Work work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (IOException | InterruptedException closed) {
                // The other side sees its connection close, as it would with no relay.
              }
            });
    thread.setDaemon(true);
    thread.start();
    return thread;
  }
}
