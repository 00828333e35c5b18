package dev.outrigger.internal;

import org.apache.tinkerpop.gremlin.structure.Graph;

/** Finds the attachment for a traversal's graph. */
public interface Attachments {
  /**
   * Null if Outrigger leaves the graph alone. {@code isAskedFor} says that the traversal itself
   * names Outrigger.
   */
  Attachment of(Graph graph, boolean isAskedFor);
}
