package dev.outrigger.internal.host;

import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** The cells that some writes touch. A whole vertex overlaps each of its keys. Immutable. */
public final class Footprint {
  private final Set<Object> wholeVertices = new HashSet<>();
  private final Map<Object, Set<String>> keysByVertex = new HashMap<>();
  private final Set<Object> edgesAndPlaces = new HashSet<>();

  public Footprint(List<Write> writes) {
    for (Write write : writes) {
      switch (write.kind) {
        case VERTEX:
        case NEW_VERTEX:
          wholeVertices.add(write.handle);
          break;
        case PROPERTY:
          keysByVertex.computeIfAbsent(write.handle, unused -> new HashSet<>(2)).add(write.name);
          break;
        default:
          edgesAndPlaces.add(write.handle);
      }
    }
  }

  public boolean overlaps(Write write) {
    switch (write.kind) {
      case VERTEX:
      case NEW_VERTEX:
        return wholeVertices.contains(write.handle) || keysByVertex.containsKey(write.handle);
      case PROPERTY:
        return wholeVertices.contains(write.handle)
            || keysByVertex.getOrDefault(write.handle, Set.of()).contains(write.name);
      default:
        return edgesAndPlaces.contains(write.handle);
    }
  }
}
