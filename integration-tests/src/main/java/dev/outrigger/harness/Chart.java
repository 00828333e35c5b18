package dev.outrigger.harness;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.Locale;
import java.util.Map;

/** Bars on a logarithmic scale, as SVG. */
final class Chart {
  private static final int LEFT = 210;
  private static final int ROW = 26;
  private static final int DECADE = 110;

  private Chart() {}

  /** The bars of names that start with Outrigger stand out. */
  static void write(Path file, String title, Map<String, Double> speedUps) throws IOException {
    double least = Math.log10(Collections.min(speedUps.values())) - 0.15;
    StringBuilder svg = new StringBuilder();
    add(
        svg,
        "<svg xmlns='http://www.w3.org/2000/svg' width='720' height='%d' font-family='sans-serif' font-size='13'>",
        46 + ROW * speedUps.size());
    add(
        svg,
        "<rect width='100%%' height='100%%' fill='white'/><text x='10' y='20' font-weight='bold'>%s</text>",
        title);
    int top = 36;
    for (Map.Entry<String, Double> bar : speedUps.entrySet()) {
      double width = DECADE * (Math.log10(bar.getValue()) - least);
      String colour = bar.getKey().startsWith("Outrigger") ? "#1f6feb" : "#9aa4b1";
      add(svg, "<text x='%d' y='%d' text-anchor='end'>%s</text>", LEFT - 8, top + 14, bar.getKey());
      add(
          svg,
          "<rect x='%d' y='%d' width='%.0f' height='19' fill='%s'/>",
          LEFT,
          top,
          width,
          colour);
      add(
          svg,
          bar.getValue() < 10
              ? "<text x='%.0f' y='%d'>%.1fx</text>"
              : "<text x='%.0f' y='%d'>%,.0fx</text>",
          LEFT + width + 6,
          top + 14,
          bar.getValue());
      top += ROW;
    }
    Files.writeString(file, svg + "</svg>\n");
  }

  private static void add(StringBuilder svg, String format, Object... values) {
    svg.append(String.format(Locale.ROOT, format, values)).append('\n');
  }
}
