package dev.outrigger.harness.real;

import dev.outrigger.harness.Query;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;

/** Writes every row of a set's results as TSV, with the queries that were left out. */
final class ResultsFile {
  private static final CSVFormat FORMAT =
      CSVFormat.TDF
          .builder()
          .setRecordSeparator('\n')
          .setHeader(
              "name",
              "read",
              "rows",
              "host_ms",
              "outrigger_ms",
              "ratio",
              "in_engine",
              "answer",
              "reasons",
              "traversal")
          .get();

  private ResultsFile() {}

  static void write(Results results, Path file) throws IOException {
    Files.createDirectories(file.getParent());
    try (CSVPrinter rows = FORMAT.print(file, StandardCharsets.UTF_8)) {
      for (Measurement one : results.measurements) {
        rows.printRecord(
            one.query.name,
            one.reading.title,
            one.rows,
            number(one.hostMillis),
            number(one.outriggerMillis),
            number(one.speedUp()),
            one.placement.share.name().toLowerCase(Locale.ROOT),
            one.verdict.name().toLowerCase(Locale.ROOT),
            String.join(" | ", one.placement.reasons),
            one.query.text);
      }
      for (Map.Entry<Query, String> left : results.leftOut.entrySet()) {
        Query query = left.getKey();
        rows.printRecord(
            query.name, "left out", "", "", "", "", "", "", left.getValue(), query.text);
      }
    }
  }

  private static String number(double value) {
    return String.format(Locale.ROOT, "%.4f", value);
  }
}
