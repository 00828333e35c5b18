package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Assign;
import dev.outrigger.internal.proto.Child;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.snapshot.Snapshot;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.structure.Direction;

/** A call() of one of the engine's services, at the start of a traversal. */
public abstract class ServiceCall extends AbstractStep<Object, Object> {
  private static final long serialVersionUID = 1L;

  protected final String name;
  private final transient Map<String, Object> options = new LinkedHashMap<>();

  /** An option that is a traversal selects elements, by filters that may follow a V() or an E(). */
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
          if (value instanceof Traversal) {
            service.putSelections(key, selection(key, ((Traversal<?, ?>) value).asAdmin(), run));
          } else if (!NamedElements.OPTIONS.contains(key)) {
            service.putOptions(key, Literals.boxed(plain(value)));
          }
        });
    List<Composite.Field> fields = new ArrayList<>();
    boolean onlyCounts = Boolean.TRUE.equals(options.get("count"));
    if (!onlyCounts) {
      Services.columns(name)
          .forEach(
              (column, shape) -> {
                int slot = run.context.newSlot();
                service.addSlots(slot);
                fields.add(
                    new Composite.Field(column, Assign.newBuilder().setSlot(slot).build(), shape));
              });
    }
    run.add(Steps.plan().setService(service), toString());
    run.readsGraph = true;
    if (onlyCounts) {
      run.moveTo(ReduceRules.LONG);
    } else {
      run.moveTo(Composite.map(fields, false), "");
    }
  }

  /** Groovy's decimals are BigDecimals. */
  static Object plain(Object value) {
    return value instanceof Direction
        ? ((Direction) value).name()
        : value instanceof BigDecimal ? (Object) ((BigDecimal) value).doubleValue() : value;
  }

  private static Child selection(String key, Traversal.Admin<?, ?> filters, Run run) {
    Shape elements = key.equals("edges") ? Shape.EDGES : Shape.VERTICES;
    List<Step<?, ?>> steps = Steps.of(filters);
    GraphStep<?, ?> first =
        filters.getStartStep() instanceof GraphStep
            ? (GraphStep<?, ?>) filters.getStartStep()
            : null;
    boolean startsOnAll =
        first != null && Shape.of(first) == elements && first.getIds().length == 0;
    Run child =
        run.inBranch(
            own ->
                steps.subList(startsOnAll ? 1 : 0, steps.size()).forEach(own.at(elements)::apply));
    return Child.newBuilder().addAllSteps(child.effectiveSteps()).build();
  }

  /** Adds the options that name elements. */
  void bindElements(Service.Builder service, Snapshot snapshot, Host host) {
    options.forEach(
        (key, value) -> {
          if (NamedElements.OPTIONS.contains(key) && !(value instanceof Traversal)) {
            service.putOptions(key, new NamedElements(this, key, snapshot, host).bind(value));
          }
        });
  }

  @Override
  public String toString() {
    return "call(outrigger." + name.replace("~", "") + ")";
  }
}
