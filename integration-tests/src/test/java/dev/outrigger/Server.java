package dev.outrigger;

import static dev.outrigger.Checks.eventually;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.tinkerpop.gremlin.driver.Client;
import org.apache.tinkerpop.gremlin.driver.Cluster;
import org.apache.tinkerpop.gremlin.driver.RequestOptions;
import org.apache.tinkerpop.gremlin.driver.Result;
import org.apache.tinkerpop.gremlin.driver.remote.DriverRemoteConnection;
import org.apache.tinkerpop.gremlin.process.traversal.AnonymousTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.structure.io.binary.TypeSerializerRegistry;
import org.apache.tinkerpop.gremlin.util.ser.GraphBinaryMessageSerializerV1;
import org.janusgraph.graphdb.tinkerpop.JanusGraphIoRegistry;

/** A real server in a process of its own on loopback, set up as docs/install.md says. */
final class Server implements AutoCloseable {
  final int port;

  private final Process process;
  private final Cluster cluster;
  private final Path log;

  /** {@code yaml} is all of its configuration but the address. */
  Server(Path home, String main, String yaml) throws IOException, InterruptedException {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      port = free.getLocalPort();
    }
    Files.writeString(home.resolve("server.yaml"), "host: 127.0.0.1\nport: " + port + "\n" + yaml);
    log = home.resolve("server.log");
    process =
        java(home, main.contains("janusgraph"), main, "server.yaml")
            .redirectOutput(log.toFile())
            .start();
    Runtime.getRuntime().addShutdownHook(new Thread(process::destroyForcibly));
    eventually("the server listens", this::listens);
    TypeSerializerRegistry types =
        TypeSerializerRegistry.build().addRegistry(JanusGraphIoRegistry.instance()).create();
    cluster =
        Cluster.build("127.0.0.1")
            .port(port)
            // Under -Xcheck:jni the deflater works on copies, which corrupts Netty's shared arrays.
            .enableCompression(false)
            .serializer(new GraphBinaryMessageSerializerV1(types))
            .create();
  }

  /** A JVM that sees only the jars in {@code lib/}: the host's, and Outrigger's. */
  static ProcessBuilder java(Path home, boolean withJanusGraph, String... arguments)
      throws IOException {
    Path lib = Files.createDirectory(home.resolve("lib"));
    for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
      String name = Path.of(entry).getFileName().toString();
      if (name.endsWith(".jar")
          && !name.startsWith("protobuf-javalite")
          && (withJanusGraph || !name.startsWith("janusgraph"))
          && !Files.exists(lib.resolve(name))) {
        Files.copy(Path.of(entry), lib.resolve(name));
      }
    }
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx1g",
                "-Duser.home=" + home,
                "-Djava.util.prefs.userRoot=" + home,
                "-Dlogback.configurationFile="
                    + Path.of("target/classes/logback.xml").toAbsolutePath(),
                "-cp",
                "lib/*"));
    command.addAll(List.of(arguments));
    return new ProcessBuilder(command).directory(home.toFile()).redirectErrorStream(true);
  }

  /** The block of that language in docs/install.md. */
  static String fromTheDocs(String language) throws IOException {
    Matcher block =
        Pattern.compile("(?s)```" + language + "\n(.*?)```")
            .matcher(Files.readString(Path.of("../docs/install.md")));
    assertTrue(block.find());
    return block.group(1);
  }

  GraphTraversalSource source(String name) {
    return AnonymousTraversalSource.traversal()
        .withRemote(DriverRemoteConnection.using(cluster, name));
  }

  Object script(String text) {
    return script(text, 120_000);
  }

  Object script(String text, long timeoutMillis) {
    Client client = cluster.connect();
    try {
      return client
          .submit(text, RequestOptions.build().timeout(timeoutMillis).create())
          .all()
          .join()
          .stream()
          .findFirst()
          .map(Result::getObject)
          .orElse(null);
    } finally {
      client.close();
    }
  }

  @Override
  public void close() {
    cluster.close();
    process.destroyForcibly().onExit().join();
  }

  private boolean listens() {
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
      return socket.isConnected();
    } catch (IOException notYet) {
      try {
        assertTrue(process.isAlive(), Files.readString(log));
      } catch (IOException unreadable) {
        throw new UncheckedIOException(unreadable);
      }
      return false;
    }
  }
}
