package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Trait;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.PredicateWriter.Subject;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSideEffects;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ColumnTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ConstantTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.IdentityTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.TokenTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.ValueTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.Scoping;
import org.apache.tinkerpop.gremlin.process.traversal.step.SideEffectCapable;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.ComputerAwareStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.HasContainer;
import org.apache.tinkerpop.gremlin.structure.Graph;
import org.apache.tinkerpop.gremlin.structure.T;
import org.apache.tinkerpop.gremlin.util.function.ConstantSupplier;

/**
 * Writes a traversal's steps for the binder, as Gremlin text. The binder's listing.rs describes the
 * additions to it.
 *
 * <p>The values of predicates go apart, as parameters, so that traversals of one shape have one
 * text. A user's string is always quoted.
 */
public final class ListingWriter {
  /** A longer string goes beside the text, whose length is limited. */
  private static final int MAX_INLINE_CHARS = 256;

  public final Snapshot snapshot;

  /** Whether a listed step is a dedup() that was written after an order(). */
  boolean hasDedupAfterSort;

  final List<Boxed> constants = new ArrayList<>();
  final PredicateWriter predicates = new PredicateWriter(this);

  final Host host;
  private final StringBuilder text = new StringBuilder(512);

  /** The labels and side effects that the steps read, and the side effects that they fill. */
  private final Set<String> read = new TreeSet<>();

  private final Set<String> filled = new HashSet<>();

  /** Whether the text ends inside a call of the current chain, and after an argument of it. */
  private boolean isInCall;

  private boolean hasArgument;

  /** The traits that the current step's reader has found. */
  private int declared;

  ListingWriter(Host host, Snapshot snapshot) {
    this.host = host;
    this.snapshot = snapshot;
  }

  /** Lists a root traversal. To be called once. */
  String list(Traversal.Admin<?, ?> traversal) {
    Steps.of(traversal).forEach(this::step);
    TraversalSideEffects source = traversal.getSideEffects();
    Supplier<?> sack = source.getSackInitialValue();
    if (sack instanceof ConstantSupplier) {
      call("withSack").constant(sack.get());
    } else if (sack != null) {
      call("withSack").declined("a lambda makes the sack");
    }
    for (String key : read) {
      if (source.exists(key) && !filled.contains(key)) {
        call("withSideEffect").constant(key).constant(source.get(key));
      }
    }
    return text.append(')').toString();
  }

  /** Ends the current call, if any, and begins a step or a modulator. */
  public ListingWriter call(String name) {
    text.append(isInCall ? ")." : "").append(name).append('(');
    isInCall = true;
    hasArgument = false;
    return this;
  }

  /** An argument that is a word of Gremlin, such as {@code desc}. Never a user's text. */
  public ListingWriter symbol(Object word) {
    argument().append(word);
    return this;
  }

  public ListingWriter constant(Object value) {
    if (value == null || value instanceof Integer || value instanceof Boolean) {
      return symbol(value);
    } else if (value instanceof Long) {
      argument().append(value).append('L');
      return this;
    } else if (value instanceof String && isInline((String) value)) {
      return quoted((String) value);
    }
    try {
      return boxed(Literals.boxed(value));
    } catch (Declined unfit) {
      return declined(unfit.getMessage());
    }
  }

  /** Keys or labels. */
  public ListingWriter names(Collection<String> names) {
    for (String name : names) {
      Declined.unless(name != null, "a key or a label is null");
      constant(name);
    }
    return this;
  }

  public ListingWriter names(String... names) {
    return names(Arrays.asList(names));
  }

  public ListingWriter predicate(P<?> predicate) {
    predicates.write(predicate, Subject.VALUE);
    return this;
  }

  /** An argument that is the calls which {@code calls} writes. */
  public ListingWriter chain(Runnable calls) {
    argument();
    isInCall = false;
    calls.run();
    if (!isInCall) {
      call("identity");
    }
    text.append(')');
    hasArgument = true;
    return this;
  }

  /** An argument that is a child traversal. */
  public ListingWriter child(Traversal.Admin<?, ?> child) {
    return isMadeOfSteps(child) ? steps(Steps.of(child)) : chain(() -> call("read").term(child));
  }

  /** A {@code by()}. Null stands for one with no argument. */
  public ListingWriter by(Traversal.Admin<?, ?> child) {
    return call("by").term(child);
  }

  /** A {@code by()} for each local child. */
  public ListingWriter bys(TraversalParent step) {
    step.getLocalChildren().forEach(this::by);
    return this;
  }

  /** The filters, sorts and limits that {@code calls} writes are part of the current step. */
  public ListingWriter folded(Runnable calls) {
    return call("folded").chain(calls);
  }

  /** Folds these filters into the current step. */
  public ListingWriter filters(List<HasContainer> filters) {
    return filters.isEmpty() ? this : folded(() -> filters.forEach(this::has));
  }

  /** A {@code has()} of its own. */
  public void has(HasContainer filter) {
    String key = filter.getKey();
    call("has");
    if (filter.getClass() != HasContainer.class) {
      declined("the filter is not one of TinkerPop's own");
    } else if (key == null) {
      declined("a key or a label is null");
    } else {
      T token = Graph.Hidden.isHidden(key) ? tokenNamed(key) : null;
      // Labels are part of a traversal's shape: the binder must know which are named.
      (token == null ? constant(key) : symbol(token))
          .predicates.write(filter.getPredicate(), Subject.of(token));
    }
  }

  /** An argument that stands for what cannot be listed. A step that needs it stays on the host. */
  public ListingWriter declined(String reason) {
    return chain(() -> call("declined").quoted(reason));
  }

  void declare(Trait trait, boolean isPresent) {
    declared |= Traits.bit(trait, isPresent);
  }

  public ListingWriter boxed(Boxed value) {
    argument().append("$c").append(constants.size());
    constants.add(value);
    return this;
  }

  /** Leaves out the step with which TinkerPop ends a branch or a loop. */
  ListingWriter steps(List<Step<?, ?>> steps) {
    return chain(
        () -> {
          for (Step<?, ?> step : steps) {
            boolean isEnd =
                step.getClass() == ComputerAwareStep.EndStep.class
                    || step instanceof RepeatStep.RepeatEndStep;
            if (!isEnd || !Steps.labels(step).isEmpty()) {
              step(step);
            }
          }
        });
  }

  private void step(Step<?, ?> step) {
    int ofParent = declared;
    int start = text.length();
    declared = 0;
    try {
      host.readers().read(step, this);
    } catch (Declined declined) {
      decline(step, start, declined.getMessage());
    }
    boolean isLookup = host.isLookup(step);
    if (isLookup && step instanceof GraphStep) {
      Starts.byIds((GraphStep<?, ?>) step, host, snapshot).ifPresent(found -> found.list(this));
    }
    declare(Trait.TRAIT_LOOKUP, isLookup);
    int traits = declared | Traits.of(step, host, snapshot);
    declared = ofParent;
    hasDedupAfterSort |= (traits & Traits.bit(Trait.TRAIT_WRITTEN_AFTER_SORT, true)) != 0;
    if (traits != 0) {
      call("traits").symbol(traits);
    }
    scope(step);
  }

  private void scope(Step<?, ?> step) {
    Set<String> keys = step instanceof Scoping ? ((Scoping) step).getScopeKeys() : Set.of();
    if (!keys.isEmpty()) {
      call("reads").names(keys);
      read.addAll(keys);
    }
    if (step instanceof SideEffectCapable) {
      String key = ((SideEffectCapable<?, ?>) step).getSideEffectKey();
      call("fills").names(key);
      filled.add(key);
    }
    List<String> labels = Steps.labels(step);
    if (!labels.isEmpty()) {
      call("as").names(labels);
    }
  }

  /** Keeps only the name of what was written from {@code start} on, and lists the children. */
  private void decline(Step<?, ?> step, int start, String reason) {
    int bracket = text.indexOf("(", start);
    if (bracket < 0) {
      call("opaque");
    } else {
      text.setLength(bracket + 1);
      isInCall = true;
      hasArgument = false;
    }
    declined(reason);
    if (step instanceof TraversalParent) {
      ((TraversalParent) step).getGlobalChildren().forEach(this::child);
      bys((TraversalParent) step);
    }
  }

  private ListingWriter term(Traversal.Admin<?, ?> child) {
    if (child == null || child instanceof IdentityTraversal) {
      return this;
    } else if (isMadeOfSteps(child)) {
      return steps(Steps.of(child));
    } else if (child instanceof ValueTraversal) {
      return constant(((ValueTraversal<?, ?>) child).getPropertyKey());
    } else if (child instanceof TokenTraversal) {
      return symbol(((TokenTraversal<?, ?>) child).getToken());
    } else if (child instanceof ColumnTraversal) {
      return symbol(((ColumnTraversal) (Object) child).getColumn());
    } else if (child instanceof ConstantTraversal) {
      return chain(() -> call("constant").constant(child.next()));
    }
    return declined("the engine runs by() with a key, a token or a traversal");
  }

  /** A strategy may have put steps in the place of a {@code by(key)}. */
  private static boolean isMadeOfSteps(Traversal.Admin<?, ?> child) {
    return !(child instanceof AbstractLambdaTraversal)
        || child instanceof ValueTraversal
            && ((ValueTraversal<?, ?>) child).getBypassTraversal() != null;
  }

  private static T tokenNamed(String accessor) {
    for (T token : T.values()) {
      if (token.getAccessor().equals(accessor)) {
        return token;
      }
    }
    return null;
  }

  private static boolean isInline(String value) {
    return value.length() <= MAX_INLINE_CHARS && Columns.isUnicode(value);
  }

  private ListingWriter quoted(String value) {
    argument().append('\'').append(value.replace("\\", "\\\\").replace("'", "\\'")).append('\'');
    return this;
  }

  private StringBuilder argument() {
    text.append(hasArgument ? "," : "");
    hasArgument = true;
    return text;
  }
}
