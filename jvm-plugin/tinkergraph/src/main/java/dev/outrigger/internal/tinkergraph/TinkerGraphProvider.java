package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.Host;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Recognises TinkerGraph, by name: it need not be on the class path of other hosts. */
public final class TinkerGraphProvider implements Host.Provider {
  @Override
  public Optional<Host> open(Graph graph) {
    boolean matches =
        graph
            .getClass()
            .getName()
            .equals("org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph");
    return matches ? Optional.of(TinkerGraphHost.open(graph)) : Optional.empty();
  }
}
