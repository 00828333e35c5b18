package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.outrigger.internal.translate.Rules;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import org.junit.jupiter.api.Test;

class DocsTest {
  /** {@code -Dupdate.docs} writes it. */
  @Test
  void theTableOfStepsIsThatOfTheRules() throws IOException {
    Path page = Path.of("../docs/steps.md");
    String text = Files.readString(page);
    String generated =
        text.replaceFirst("(?m)(^\\|.*\n)+", Matcher.quoteReplacement(Rules.standard().table()));
    if (System.getProperty("update.docs") != null) {
      Files.writeString(page, generated);
    }
    assertEquals(generated, Files.readString(page));
  }
}
