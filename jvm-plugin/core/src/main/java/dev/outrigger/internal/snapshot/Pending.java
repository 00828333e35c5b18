package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.host.Write;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** The last write to each cell since a snapshot: what its next delta brings. Not thread-safe. */
final class Pending {
  // By handle, in the order of their first writes.
  final Map<Object, Write> vertices = new LinkedHashMap<>();
  final Map<Object, Write> edges = new LinkedHashMap<>();

  /** By key, then by vertex. Each is later than any write to its whole vertex. */
  final Map<String, Map<Object, Write>> properties = new HashMap<>();

  private int unknown;
  private long bytes;

  void add(Write write) {
    switch (write.kind) {
      case PLACE:
        return;
      case EDGE:
        forget(edges.put(write.handle, write));
        break;
      case PROPERTY:
        Map<Object, Write> ofKey =
            properties.computeIfAbsent(write.name, unused -> new LinkedHashMap<>());
        forget(ofKey.put(write.handle, write));
        break;
      default:
        forget(vertices.put(write.handle, write));
        properties.values().forEach(byVertex -> forget(byVertex.remove(write.handle)));
    }
    unknown += write.isKnown ? 0 : 1;
    bytes += write.bytes();
  }

  boolean isEmpty() {
    return bytes == 0;
  }

  long bytes() {
    return bytes;
  }

  boolean isKnown() {
    return unknown == 0;
  }

  List<Write> unknown() {
    List<Write> found = new ArrayList<>();
    forEach(
        write -> {
          if (!write.isKnown) {
            found.add(write);
          }
        });
    return found;
  }

  /** Marks as unknown each vertex that a write needs, and that neither this nor the base has. */
  void askForAbsentVertices(ElementIndex base) {
    List<Object> needed = new ArrayList<>();
    forEach(
        write -> {
          if (write.kind == Write.Kind.PROPERTY) {
            needed.add(write.handle);
          } else if (write.source != null) {
            needed.addAll(List.of(write.source, write.target));
          }
        });
    for (Object vertex : needed) {
      if (!vertices.containsKey(vertex) && base.indexOf(vertex) < 0) {
        add(Write.unknown(Write.Kind.VERTEX, vertex, null));
      }
    }
  }

  private void forEach(Consumer<Write> action) {
    vertices.values().forEach(action);
    properties.values().forEach(byVertex -> byVertex.values().forEach(action));
    edges.values().forEach(action);
  }

  private void forget(Write overwritten) {
    if (overwritten != null) {
      unknown -= overwritten.isKnown ? 0 : 1;
      bytes -= overwritten.bytes();
    }
  }
}
