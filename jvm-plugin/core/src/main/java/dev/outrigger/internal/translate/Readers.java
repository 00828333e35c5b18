package dev.outrigger.internal.translate;

import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.apache.tinkerpop.gremlin.process.traversal.Step;

/**
 * A reader for each class of step that the binder knows. Classes match exactly: a host's subclass
 * may carry filters or limits that the standard step knows nothing of.
 */
public final class Readers {
  /** One of Outrigger's own steps or predicates, which needs no reader. */
  public interface SelfListing {
    void list(ListingWriter out);
  }

  private final Map<Class<?>, BiConsumer<Object, ListingWriter>> byClass = new HashMap<>();

  /** The readers for TinkerPop's own steps. */
  public static Readers standard() {
    Readers readers = new Readers();
    StandardReaders.addTo(readers);
    ParentReaders.addTo(readers);
    return Line.CURRENT.addOwn(readers);
  }

  /**
   * Adds a reader, which writes the step's name, arguments and modulators. It may throw {@link
   * Declined}: after the name, and before any child.
   */
  public <S> Readers with(Class<S> type, BiConsumer<S, ListingWriter> reader) {
    byClass.put(type, (step, out) -> reader.accept(type.cast(step), out));
    return this;
  }

  /** Adds a reader for a step whose arguments are constants, in these fields. */
  public <S> Readers with(Class<S> type, String name, String... fields) {
    return with(type, fromFields(type, name, false, fields));
  }

  /** Likewise, for the form with {@code Scope.local}. */
  <S> Readers withLocal(Class<S> type, String name, String... fields) {
    return with(type, fromFields(type, name, true, fields));
  }

  void read(Step<?, ?> step, ListingWriter out) {
    BiConsumer<Object, ListingWriter> reader = byClass.get(step.getClass());
    if (reader != null) {
      reader.accept(step, out);
    } else if (step instanceof SelfListing) {
      ((SelfListing) step).list(out);
    } else {
      throw new Declined("the engine has no " + step.getClass().getSimpleName());
    }
  }

  private static <S> BiConsumer<S, ListingWriter> fromFields(
      Class<S> type, String name, boolean isLocal, String... fields) {
    List<VarHandle> handles = new ArrayList<>();
    for (String field : fields) {
      handles.add(Fields.handle(type, field));
    }
    return (step, out) -> {
      out.call(name);
      if (isLocal) {
        out.symbol("local");
      }
      handles.forEach(handle -> out.constant((Object) handle.get(step)));
    };
  }
}
