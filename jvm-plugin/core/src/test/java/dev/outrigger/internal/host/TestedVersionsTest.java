package dev.outrigger.internal.host;

import static org.junit.jupiter.api.Assertions.assertEquals;

import java.lang.reflect.Proxy;
import java.util.Optional;
import org.junit.jupiter.api.Test;

/** The versions that are tested and installed here are those in src/test/resources. */
class TestedVersionsTest {
  @Test
  void aListedVersionIsAccepted() {
    assertEquals(Optional.empty(), objection("example/listed"));
  }

  @Test
  void aPrefixOfAListedVersionIsNot() {
    assertEquals(
        Optional.of("this jar was not tested with unlisted 1.0.1, only with 1.0.0 1.0.10"),
        objection("example/unlisted"));
  }

  @Test
  void aMissingRecordIsNamed() {
    assertEquals(
        Optional.of(
            "the version of absent is unknown without META-INF/maven/example/absent/pom.properties"),
        objection("example/absent"));
  }

  /** The objection to an adapter that can do nothing but name its artifact. */
  private static Optional<String> objection(String artifact) {
    Class<?>[] interfaces = {Host.Provider.class};
    Object provider =
        Proxy.newProxyInstance(
            Host.class.getClassLoader(), interfaces, (proxy, method, arguments) -> artifact);
    return TestedVersions.objection((Host.Provider) provider);
  }
}
