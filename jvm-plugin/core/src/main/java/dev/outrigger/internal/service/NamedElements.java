package dev.outrigger.internal.service;

import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Catalogue;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Literals;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.apache.tinkerpop.gremlin.structure.Edge;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** An option of a service that names elements. The host looks them up, by its own rules for ids. */
final class NamedElements {
  /** An id that is quoted in a message is cut to this. */
  private static final int MAX_ID_CHARS = 60;

  private final ServiceCall call;
  private final String option;
  private final Snapshot snapshot;
  private final Host host;

  NamedElements(ServiceCall call, String option, Snapshot snapshot, Host host) {
    this.call = call;
    this.option = option;
    this.snapshot = snapshot;
    this.host = host;
  }

  /** Empty unless the option names elements by their ids. */
  static Optional<Catalogue.Naming> naming(String option) {
    return Optional.ofNullable(Engine.catalogue().getElementOptionsMap().get(option))
        .filter(naming -> naming != Catalogue.Naming.SELECTION);
  }

  /** The same structure, with the snapshot's numbers. The engine checks the structure. */
  Boxed bind(Object given) {
    switch (naming(option).orElseThrow()) {
      case VERTEX_PAIRS:
        return list(items(given), pair -> list(items(pair), this::vertex));
      case EDGES:
        return list(items(given), row -> edges(items(row)));
      case WEIGHTED_EDGES:
        return list(items(given), this::override);
      default:
        return list(items(given), this::vertex);
    }
  }

  private Boxed override(Object given) {
    List<Object> row = items(given);
    Object weight = row.isEmpty() ? null : row.remove(row.size() - 1);
    Boxed number =
        Literals.boxed(weight instanceof Number ? ((Number) weight).doubleValue() : null);
    return Boxed.newBuilder()
        .setNested(edges(row).getNested().toBuilder().addItems(number))
        .build();
  }

  /** One edge, or the two vertices that some join. */
  private Boxed edges(List<Object> row) {
    return list(row, row.size() == 1 ? this::edge : this::vertex);
  }

  private static List<Object> items(Object given) {
    List<Object> items = new ArrayList<>();
    if (given instanceof Map.Entry) {
      items.addAll(items(((Map.Entry<?, ?>) given).getKey()));
      items.add(((Map.Entry<?, ?>) given).getValue());
    } else if (given instanceof Map) {
      items.addAll(((Map<?, ?>) given).entrySet());
    } else {
      items.addAll(
          given instanceof Collection ? (Collection<?>) given : Collections.singleton(given));
    }
    return items;
  }

  private static Boxed list(List<Object> items, Function<Object, Boxed> each) {
    Nested.Builder list = Nested.newBuilder();
    items.forEach(item -> list.addItems(each.apply(item)));
    return Boxed.newBuilder().setNested(list).build();
  }

  private Boxed vertex(Object given) {
    Object id = given instanceof Vertex ? ((Vertex) given).id() : given;
    return Boxed.newBuilder().setVertex(number(Element.ELEMENT_VERTEX, id)).build();
  }

  private Boxed edge(Object given) {
    Object id = given instanceof Edge ? ((Edge) given).id() : given;
    return Boxed.newBuilder().setEdge(number(Element.ELEMENT_EDGE, id)).build();
  }

  private int number(Element kind, Object id) {
    boolean isVertex = kind == Element.ELEMENT_VERTEX;
    Graph graph = call.getTraversal().getGraph().orElseThrow();
    int number;
    try {
      Iterator<?> found =
          id == null
              ? Collections.emptyIterator()
              : isVertex ? graph.vertices(id) : graph.edges(id);
      number =
          found.hasNext()
              ? host.indexOf(found.next(), kind, snapshot.elements(kind), call.getTraversal())
              : -1;
    } catch (IllegalArgumentException notAnId) {
      number = -1;
    }
    if (number < 0) {
      throw new EngineException(
          Failure.FAILURE_DECLINED,
          String.format(
              "the option '%s' of outrigger.%s names no %s: %." + MAX_ID_CHARS + "s",
              option,
              call.name,
              isVertex ? "vertex" : "edge",
              id));
    }
    return number;
  }
}
