package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Nested;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.structure.Vertex;

/** A call() of one of the engine's services, at the start of a traversal. */
public abstract class ServiceCall extends AbstractStep<Object, Object> {
  private static final long serialVersionUID = 1L;

  /** The options that name a vertex, or a list of them. */
  private static final Set<String> VERTEX_OPTIONS = Set.of("source", "target");

  /** Without the prefix. */
  public static final Set<String> NAMES = Set.of("rpq");

  protected final String name;
  private final transient Map<String, Object> options = new LinkedHashMap<>();

  protected ServiceCall(Traversal.Admin<?, ?> traversal, String name, Map<?, ?> options) {
    super(traversal);
    this.name = name;
    options.forEach((key, value) -> this.options.put(String.valueOf(key), value));
  }

  void translate(Run run) {
    for (Element kind : List.of(Element.ELEMENT_VERTEX, Element.ELEMENT_EDGE)) {
      Declined.unless(
          run.snapshot.coverage.gap(kind).isEmpty(), "the snapshot holds only a part of the graph");
    }
    Service.Builder service = Service.newBuilder().setName(name);
    options.forEach(
        (key, value) -> {
          if (!VERTEX_OPTIONS.contains(key)) {
            service.putOptions(key, Literals.boxed(value));
          }
        });
    List<Composite.Field> fields = new ArrayList<>();
    boolean onlyCounts = Boolean.TRUE.equals(options.get("count"));
    for (String column : onlyCounts ? List.<String>of() : List.of("source", "target")) {
      int slot = run.context.newSlot();
      service.addSlots(slot);
      fields.add(
          new Composite.Field(column, Assign.newBuilder().setSlot(slot).build(), Shape.VERTICES));
    }
    run.add(Steps.plan().setService(service), toString());
    run.readsGraph = true;
    if (onlyCounts) {
      run.moveTo(ReduceRules.LONG);
    } else {
      run.moveTo(Composite.map(fields, false), "");
    }
  }

  /** Adds the options that name vertices. The host looks them up, by its own rules for ids. */
  void bindVertices(Service.Builder service, Snapshot snapshot, Host host) {
    for (String key : VERTEX_OPTIONS) {
      Object given = options.get(key);
      if (given instanceof Collection) {
        Nested.Builder list = Nested.newBuilder();
        ((Collection<?>) given).forEach(id -> list.addItems(vertex(key, id, snapshot, host)));
        service.putOptions(key, Boxed.newBuilder().setNested(list).build());
      } else if (options.containsKey(key)) {
        service.putOptions(key, vertex(key, given, snapshot, host));
      }
    }
  }

  private Boxed vertex(String key, Object id, Snapshot snapshot, Host host) {
    int number;
    try {
      Object own = id instanceof Vertex ? ((Vertex) id).id() : id;
      Iterator<Vertex> found =
          own == null
              ? Collections.emptyIterator()
              : getTraversal().getGraph().orElseThrow().vertices(own);
      number =
          found.hasNext()
              ? host.indexOf(
                  found.next(),
                  Element.ELEMENT_VERTEX,
                  snapshot.elements(Element.ELEMENT_VERTEX),
                  getTraversal())
              : -1;
    } catch (IllegalArgumentException notAnId) {
      number = -1;
    }
    if (number < 0) {
      throw new EngineException(
          Failure.FAILURE_DECLINED,
          "the option '"
              + key
              + "' of outrigger."
              + name
              + " names no vertex: "
              + FilterRules.brief(id));
    }
    return Boxed.newBuilder().setVertex(number).build();
  }

  @Override
  public String toString() {
    return "call(outrigger." + name + ")";
  }
}
