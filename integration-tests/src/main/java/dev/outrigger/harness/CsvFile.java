package dev.outrigger.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.apache.commons.csv.DuplicateHeaderMode;

/** Reads a table with a header, and says in which file and line a problem lies. */
public final class CsvFile {
  private CsvFile() {}

  /**
   * {@code reader} takes the header, and gives what takes each row. Either may throw an {@link
   * IllegalArgumentException}, which leaves here as a {@link BadInput}.
   */
  public static void read(
      Path file, char delimiter, Function<List<String>, Consumer<CSVRecord>> reader) {
    CSVFormat format =
        CSVFormat.DEFAULT
            .builder()
            .setDelimiter(delimiter)
            .setHeader()
            .setDuplicateHeaderMode(DuplicateHeaderMode.DISALLOW)
            .setIgnoreSurroundingSpaces(true)
            .get();
    long line = 1;
    try (CSVParser rows = CSVParser.parse(TextFile.text(file), format)) {
      List<String> header = rows.getHeaderNames();
      Consumer<CSVRecord> take = reader.apply(header);
      for (CSVRecord row : rows) {
        line = rows.getCurrentLineNumber();
        if (row.stream().skip(header.size()).anyMatch(cell -> !cell.isEmpty())) {
          throw new IllegalArgumentException("it has more cells than the header");
        }
        if (!row.stream().allMatch(String::isEmpty)) {
          take.accept(row);
        }
      }
    } catch (IOException | UncheckedIOException | IllegalArgumentException cause) {
      throw new BadInput(file + ", line " + line + ": " + cause.getMessage());
    }
  }

  /** For a reader that cannot do without these columns. */
  public static void require(List<String> header, String... columns) {
    for (String column : columns) {
      if (!header.contains(column)) {
        throw new IllegalArgumentException("the header " + header + " has no column " + column);
      }
    }
  }
}
