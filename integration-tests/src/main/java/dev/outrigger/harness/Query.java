package dev.outrigger.harness;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.stream.Collectors;

/** One line of a workload. */
public final class Query {
  public final String name;

  /** Whether the order of the results is part of the answer. */
  public final boolean ordered;

  public final String text;

  public Query(String name, boolean ordered, String text) {
    this.name = name;
    this.ordered = ordered;
    this.text = text;
  }

  /** The queries of workloads/NAME.tsv. */
  public static List<Query> workload(String name) {
    try (InputStream file = Query.class.getResourceAsStream("/workloads/" + name + ".tsv")) {
      return new String(file.readAllBytes(), StandardCharsets.UTF_8)
          .lines()
          .filter(line -> !line.startsWith("#") && !line.isBlank())
          .map(line -> line.split("\t"))
          .map(fields -> new Query(fields[0], fields[1].equals("exact"), fields[2]))
          .collect(Collectors.toList());
    } catch (IOException cause) {
      throw new UncheckedIOException(cause);
    }
  }

  @Override
  public String toString() {
    return text;
  }
}
