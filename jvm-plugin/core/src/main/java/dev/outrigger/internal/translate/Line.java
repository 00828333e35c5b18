package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Semantics;
import java.util.Map;
import java.util.Optional;
import java.util.ServiceLoader;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.AddPropertyStep;

/** What differs between the TinkerPop lines. Each jar has the one that it was compiled for. */
public interface Line {
  Line CURRENT = ServiceLoader.load(Line.class, Line.class.getClassLoader()).iterator().next();

  Semantics semantics();

  /** Whether {@code step} is the one that {@code iterate()} appends. */
  boolean discards(Step<?, ?> step);

  /** Adds the rules for the steps that only this line has. */
  Rules addOwn(Rules rules);

  /** The class of merge(). */
  Class<? extends TraversalParent> mergeStep();

  /** The class that {@code predicate} tests for, if it is a typeOf(); Void for null. */
  Optional<Class<?>> testedType(P<?> predicate);

  /** The class of the aggregate() that takes all its input first. */
  Class<?> aggregateStep();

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

  static boolean is37() {
    return CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_7;
  }

  /** For an interface of TinkerPop's traversal package that only some releases of a line have. */
  static boolean isInstance(Object object, String name) {
    try {
      return Class.forName("org.apache.tinkerpop.gremlin.process.traversal." + name)
          .isInstance(object);
    } catch (ClassNotFoundException absent) {
      return false;
    }
  }
}
