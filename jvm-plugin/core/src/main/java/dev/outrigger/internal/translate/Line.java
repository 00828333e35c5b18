package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Semantics;
import java.util.Map;
import java.util.Optional;
import java.util.ServiceLoader;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;

/** What differs between the TinkerPop lines. Each jar has the one that it was compiled for. */
public interface Line {
  Line CURRENT = ServiceLoader.load(Line.class, Line.class.getClassLoader()).iterator().next();

  Semantics semantics();

  /** Whether {@code step} is the one that {@code iterate()} appends. */
  boolean discards(Step<?, ?> step);

  /** Adds the readers for the steps that only this line has, or has under other names. */
  Readers addOwn(Readers readers);

  /** The member of GType that {@code predicate} tests for, if it is a typeOf(). */
  Optional<String> testedType(P<?> predicate);

  /**
   * The key, if that is a constant, the value is a traversal, and the step has no other argument.
   */
  Optional<String> keyOfComputedValue(AddPropertyStep<?> step);

  /** The service, if {@code step} is a {@code call()}. */
  Optional<String> service(Step<?, ?> step);

  /** The map that such a step was given. */
  Map<?, ?> serviceOptions(Step<?, ?> step);

  /** What {@code predicate} negates, if it is a negation of its own kind. */
  Optional<P<?>> negated(P<?> predicate);
}
