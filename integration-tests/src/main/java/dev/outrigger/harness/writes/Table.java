package dev.outrigger.harness.writes;

import java.util.Locale;

/** A table in Markdown. */
final class Table {
  private final StringBuilder text;

  /** The first {@code names} columns are aligned left, and the figures after them right. */
  Table(int names, String... headings) {
    text = new StringBuilder("\n| " + String.join(" | ", headings) + " |\n|");
    text.append("---|".repeat(names)).append("--:|".repeat(headings.length - names));
  }

  /** {@code format} has the cells, between bars. */
  void add(String format, Object... values) {
    text.append("\n| ").append(String.format(Locale.ROOT, format, values)).append(" |");
  }

  @Override
  public String toString() {
    return text.toString();
  }
}
