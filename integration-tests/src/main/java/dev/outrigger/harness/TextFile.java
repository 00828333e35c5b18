package dev.outrigger.harness;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;

/** Reads a user's text file: plain or gzipped, in UTF-8 or the encoding that it marks. */
public final class TextFile {
  private TextFile() {}

  /** Throws an {@link IOException} whose message names the cause. */
  static String read(Path file) throws IOException {
    if (!Files.isRegularFile(file)) {
      throw new IOException("there is no such file");
    }
    byte[] bytes = Files.readAllBytes(file);
    if (startsWith(bytes, 0x1f, 0x8b)) {
      bytes = new GZIPInputStream(new ByteArrayInputStream(bytes)).readAllBytes();
    }
    boolean isUtf16 = startsWith(bytes, 0xff, 0xfe) || startsWith(bytes, 0xfe, 0xff);
    String text = decode(bytes, isUtf16 ? StandardCharsets.UTF_16 : StandardCharsets.UTF_8);
    if (text.indexOf('\0') >= 0) {
      throw new IOException("it holds NUL characters; save it as UTF-8");
    }
    return text;
  }

  /** The text with Unix line ends. Throws a {@link BadInput} that names the file and the cause. */
  public static String text(Path file) {
    try {
      return read(file).replace("\r\n", "\n").replace('\r', '\n');
    } catch (IOException cause) {
      throw new BadInput(file + ": " + cause.getMessage());
    }
  }

  /** A folder's files whose names match a glob, in order. It is a {@link BadInput} to have none. */
  public static List<Path> list(Path folder, String glob) {
    if (!Files.isDirectory(folder)) {
      throw new BadInput(folder + ": there is no such folder");
    }
    PathMatcher matcher = folder.getFileSystem().getPathMatcher("glob:" + glob);
    try (Stream<Path> all = Files.list(folder)) {
      List<Path> files =
          all.filter(file -> matcher.matches(file.getFileName()))
              .sorted()
              .collect(Collectors.toList());
      if (files.isEmpty()) {
        throw new BadInput(folder + ": it has no file named " + glob);
      }
      return files;
    } catch (IOException cause) {
      throw new BadInput(folder + ": " + cause);
    }
  }

  private static String decode(byte[] bytes, Charset marked) throws IOException {
    String head = new String(bytes, 0, Math.min(bytes.length, 200), StandardCharsets.ISO_8859_1);
    Matcher declared = Pattern.compile("^<\\?xml[^>]*encoding=['\"]([\\w-]+)").matcher(head);
    boolean isDeclared = declared.find() && Charset.isSupported(declared.group(1));
    Charset charset = isDeclared ? Charset.forName(declared.group(1)) : marked;
    try {
      return charset
          .newDecoder()
          .decode(ByteBuffer.wrap(bytes))
          .toString()
          .replaceFirst("^\uFEFF", "");
    } catch (CharacterCodingException cause) {
      throw new IOException("it is not valid " + charset + "; save it as UTF-8", cause);
    }
  }

  private static boolean startsWith(byte[] bytes, int first, int second) {
    return bytes.length >= 2 && bytes[0] == (byte) first && bytes[1] == (byte) second;
  }
}
