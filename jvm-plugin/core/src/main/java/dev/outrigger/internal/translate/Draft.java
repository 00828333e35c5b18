package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Step;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The steps of a plan so far, and their text for people. Immutable, so that a run copies cheaply.
 */
final class Draft {
  static final Draft EMPTY = new Draft(null, null, "");

  private final Draft earlier;

  /** Null for a word alone. */
  private final Step step;

  private final String word;

  private Draft(Draft earlier, Step step, String word) {
    this.earlier = earlier;
    this.step = step;
    this.word = word;
  }

  Draft then(Step next, String text) {
    return new Draft(this, next, text);
  }

  List<Step> steps() {
    return oldestFirst()
        .map(draft -> draft.step)
        .filter(Objects::nonNull)
        .collect(Collectors.toList());
  }

  String text() {
    return oldestFirst()
        .map(draft -> draft.word)
        .filter(text -> !text.isEmpty())
        .collect(Collectors.joining("."));
  }

  private Stream<Draft> oldestFirst() {
    List<Draft> all = new ArrayList<>();
    for (Draft draft = this; draft != EMPTY; draft = draft.earlier) {
      all.add(draft);
    }
    Collections.reverse(all);
    return all.stream();
  }
}
