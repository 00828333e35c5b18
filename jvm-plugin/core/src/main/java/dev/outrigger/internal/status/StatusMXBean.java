package dev.outrigger.internal.status;

import java.util.Map;

/** The attributes of {@code dev.outrigger:type=Status}. docs/settings.md describes them. */
public interface StatusMXBean {
  String getMode();

  boolean isFresh();

  String getState();

  long getVersion();

  long getAgeMillis();

  long getPendingCommits();

  long getLagMillis();

  long getVertices();

  long getEdges();

  long getBytes();

  long getDispatched();

  long getDeclined();

  Map<String, Long> getReasons();
}
