package dev.outrigger.harness.real;

import dev.outrigger.harness.Query;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** What came of one set of queries. */
final class Results {
  final String set;
  final List<Measurement> measurements = new ArrayList<>();

  /** With the cause of each. */
  final Map<Query, String> leftOut = new LinkedHashMap<>();

  /** Each is a paragraph for the user. */
  final List<String> wrongAnswers = new ArrayList<>();

  Results(String set) {
    this.set = set;
  }

  List<Measurement> read(Reading reading) {
    return measurements.stream().filter(one -> one.reading == reading).collect(Collectors.toList());
  }
}
