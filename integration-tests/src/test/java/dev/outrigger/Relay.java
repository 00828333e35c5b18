package dev.outrigger;

import dev.outrigger.harness.Sidecar;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** Passes bytes to a sidecar on loopback, so that a test can kill it at an exact point. */
final class Relay implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 10, InetAddress.getLoopbackAddress());
  private final AtomicLong bytesLeft = new AtomicLong(Long.MAX_VALUE);
  private final AtomicInteger kills = new AtomicInteger();
  private volatile Sidecar sidecar = new Sidecar();

  Relay() throws IOException {
    inBackground(this::accept);
  }

  String setting() {
    return "endpoint=grpc://127.0.0.1:" + listener.getLocalPort();
  }

  /** Kills the sidecar once it has been sent this many more bytes. */
  void killAfter(long bytes) {
    bytesLeft.set(bytes);
  }

  int kills() {
    return kills.get();
  }

  void restart() {
    sidecar = new Sidecar();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    sidecar.kill();
  }

  private void accept() {
    while (!listener.isClosed()) {
      try {
        Socket client = listener.accept();
        inBackground(() -> serve(client));
      } catch (IOException closed) {
        return;
      }
    }
  }

  private void serve(Socket client) {
    try (client;
        Socket server = new Socket(InetAddress.getLoopbackAddress(), sidecar.port())) {
      inBackground(() -> copy(client, server, true));
      copy(server, client, false);
    } catch (IOException dead) {
      // The client sees its connection close, as it would with no relay.
    }
  }

  private void copy(Socket from, Socket to, boolean counts) {
    byte[] buffer = new byte[4096];
    try (to) {
      for (int read; (read = from.getInputStream().read(buffer)) > 0; ) {
        if (counts && bytesLeft.addAndGet(-read) < 0) {
          bytesLeft.set(Long.MAX_VALUE);
          kills.incrementAndGet();
          sidecar.kill();
        }
        to.getOutputStream().write(buffer, 0, read);
      }
    } catch (IOException dead) {
      // Closing one side ends the other direction too.
    }
  }

  private static void inBackground(Runnable work) {
    Thread thread = new Thread(work);
    thread.setDaemon(true);
    thread.start();
  }
}
