package dev.outrigger.internal.service;

import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Service;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.ListingWriter;
import dev.outrigger.internal.translate.Readers;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.structure.Direction;

/** A call() of one of the engine's services, at the start of a traversal. */
public abstract class ServiceCall extends AbstractStep<Object, Object>
    implements Readers.SelfListing {
  private static final long serialVersionUID = 1L;

  protected final String name;
  private final transient Map<String, Object> options = new LinkedHashMap<>();

  /** An option that is a traversal selects elements, by filters that may follow a V() or an E(). */
  protected ServiceCall(Traversal.Admin<?, ?> traversal, String name, Map<?, ?> options) {
    super(traversal);
    this.name = name;
    options.forEach((key, value) -> this.options.put(String.valueOf(key), value));
  }

  /** The options that name elements are left for {@link #bindElements}. */
  @Override
  public void list(ListingWriter out) {
    out.call("call").constant("outrigger." + name);
    options.forEach(
        (key, value) -> {
          if (value instanceof Traversal) {
            out.call("with").constant(key).child(((Traversal<?, ?>) value).asAdmin());
          } else if (NamedElements.naming(key).isEmpty()) {
            out.call("with").constant(key).constant(plain(value));
          }
        });
  }

  /** Groovy's decimals are BigDecimals. */
  static Object plain(Object value) {
    return value instanceof Direction
        ? ((Direction) value).name()
        : value instanceof BigDecimal ? (Object) ((BigDecimal) value).doubleValue() : value;
  }

  /** Adds the options that name elements. */
  public void bindElements(Service.Builder service, Snapshot snapshot, Host host) {
    options.forEach(
        (key, value) -> {
          if (NamedElements.naming(key).isPresent() && !(value instanceof Traversal)) {
            service.putOptions(key, new NamedElements(this, key, snapshot, host).bind(value));
          }
        });
  }

  @Override
  public String toString() {
    return "call(outrigger." + name.replace("~", "") + ")";
  }
}
