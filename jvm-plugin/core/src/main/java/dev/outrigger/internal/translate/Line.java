package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Semantics;

/** The TinkerPop line that this jar is for. */
public final class Line {
  public static final String NAME = "3.7";
  public static final Semantics SEMANTICS = Semantics.SEMANTICS_TINKERPOP_3_7;

  private Line() {}

  /** Judged by classes, since the manifest that holds the version is lost in a merged jar. */
  public static boolean isOnClassPath() {
    return exists("PBiPredicate") && exists("GremlinTypeErrorException");
  }

  private static boolean exists(String name) {
    try {
      Class.forName("org.apache.tinkerpop.gremlin.process.traversal." + name);
      return true;
    } catch (ClassNotFoundException absent) {
      return false;
    }
  }
}
