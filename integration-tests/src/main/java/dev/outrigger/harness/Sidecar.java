package dev.outrigger.harness;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** A real {@code outrigger serve} on loopback. */
public final class Sidecar implements AutoCloseable {
  private final Process process;
  private final int port;

  /** On a free port. */
  public Sidecar(String... flags) {
    this(0, Map.of(), flags);
  }

  public Sidecar(int port, Map<String, String> environment, String... flags) {
    this(binary(), port, environment, flags);
  }

  private Sidecar(String binary, int port, Map<String, String> environment, String... flags) {
    List<String> command =
        new ArrayList<>(List.of(binary, "serve", "--listen", "127.0.0.1:" + port));
    command.addAll(List.of(flags));
    ProcessBuilder builder =
        new ProcessBuilder(command).redirectError(ProcessBuilder.Redirect.INHERIT);
    builder.environment().put("OUTRIGGER_LOG_LEVEL", "error");
    builder.environment().putAll(environment);
    try {
      process = builder.start();
      Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
      String line =
          new BufferedReader(
                  new InputStreamReader(process.getInputStream(), StandardCharsets.UTF_8))
              .readLine();
      if (line == null) {
        throw new IOException("the sidecar did not start");
      }
      this.port = Integer.parseInt(line.substring(line.lastIndexOf(':') + 1));
    } catch (IOException cause) {
      throw new UncheckedIOException(cause);
    }
  }

  public static String binary() {
    return System.getProperty("sidecar.binary");
  }

  /** One whose engine panics at {@code load}, {@code query} or {@code stream}. */
  public static Sidecar panickingAt(String point) {
    return new Sidecar(withPanicPoints("outrigger"), 0, Map.of("OUTRIGGER_PANIC_AT", point));
  }

  /** The path of a file that {@code make panic-points} builds. */
  public static String withPanicPoints(String file) {
    Path path = Path.of(binary()).resolveSibling("../panic-points/release/" + file);
    if (!Files.exists(path)) {
      throw new IllegalStateException(path + " is missing; run make panic-points");
    }
    return path.toString();
  }

  public int port() {
    return port;
  }

  public long pid() {
    return process.pid();
  }

  /** The setting that points a plugin here. */
  public String setting() {
    return "endpoint=grpc://127.0.0.1:" + port;
  }

  /** As kill -STOP: its connections stay open, and it answers nothing. */
  public void pause() {
    try {
      Process kill = new ProcessBuilder("sh", "-c", "kill -STOP " + pid()).start();
      if (kill.onExit().join().exitValue() != 0) {
        throw new IOException("the sidecar could not be stopped");
      }
    } catch (IOException cause) {
      throw new UncheckedIOException(cause);
    }
  }

  /** As kill -9. */
  public void kill() {
    process.destroyForcibly().onExit().join();
  }

  @Override
  public void close() {
    kill();
  }
}
