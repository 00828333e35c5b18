package dev.outrigger.internal.engine;

import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Protocol;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** Loads the native library, once for this class loader. */
final class NativeLibrary {
  private static final String FILE = System.mapLibraryName("outrigger_jni");

  private static boolean loaded;

  private NativeLibrary() {}

  /** Loads the file at {@code path}, or the jar's own copy if that is empty. */
  static synchronized void load(String path) {
    try {
      if (!loaded) {
        if (path.isEmpty()) {
          loadBundled();
        } else {
          System.load(Path.of(path).toAbsolutePath().toString());
        }
      }
      if (Native.protocol() != Protocol.PROTOCOL_CURRENT_VALUE) {
        throw new IOException("it is from another release than the jar");
      }
      loaded = true;
    } catch (IOException | LinkageError | RuntimeException cause) {
      throw new EngineException(
          Failure.FAILURE_UNAVAILABLE, "the native library did not load: " + cause);
    }
  }

  private static void loadBundled() throws IOException {
    String platform = platform();
    try (InputStream library =
        Native.class.getResourceAsStream("/dev/outrigger/native/" + platform + "/" + FILE)) {
      if (library == null) {
        throw new FileNotFoundException("the jar has none for " + platform);
      }
      // Only the owner can enter the folder, so nobody can swap the file before it is loaded.
      Path folder = Files.createTempDirectory("outrigger");
      Path file = folder.resolve(FILE).toAbsolutePath();
      try {
        Files.copy(library, file);
        System.load(file.toString());
      } finally {
        Files.deleteIfExists(file);
        Files.delete(folder);
      }
    }
  }

  /** As {@code uname -s} and {@code uname -m} give it, in lower case. */
  private static String platform() {
    String system = System.getProperty("os.name").toLowerCase(Locale.ROOT);
    String machine = System.getProperty("os.arch");
    return system + "-" + (machine.equals("amd64") ? "x86_64" : machine);
  }
}
