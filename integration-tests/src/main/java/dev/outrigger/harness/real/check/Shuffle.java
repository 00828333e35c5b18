package dev.outrigger.harness.real.check;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.LocalStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.RepeatStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.branch.UnionStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupCountStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GroupStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertiesStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertyMapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.SideEffectCapStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;

/**
 * Shuffles what comes in an order that Gremlin does not define: a graph's elements, their
 * neighbours and properties, the results of branches, and the entries of groups. A host with these
 * steps in a query gives another of that query's valid answers.
 */
final class Shuffle extends AbstractStep<Object, Object> {
  private static final long serialVersionUID = 1L;

  /** How many traversers are mixed at a time. A bound lets a search with no end give results. */
  private static final int WINDOW = 5_000;

  private final Random random;
  private final int window;

  private transient List<Traverser.Admin<Object>> waiting = new ArrayList<>();

  private Shuffle(Traversal.Admin<?, ?> traversal, Random random, int window) {
    super(traversal);
    this.random = random;
    this.window = window;
  }

  /** Changes the traversal, at every depth. */
  static Traversal.Admin<?, ?> addTo(Traversal.Admin<?, ?> root, long seed) {
    Random random = new Random(seed);
    List<Traversal.Admin<?, ?>> traversals = new ArrayList<>();
    TraversalHelper.applyTraversalRecursively(traversals::add, root);
    traversals.forEach(traversal -> addAfterSteps(traversal, random));
    return root;
  }

  private static void addAfterSteps(Traversal.Admin<?, ?> traversal, Random random) {
    boolean isSorted = false;
    for (Step<?, ?> step : new ArrayList<>(traversal.getSteps())) {
      isSorted = Rows.isSortedAfter(step, isSorted);
      boolean fansOut = step instanceof VertexStep || step instanceof PropertiesStep;
      boolean mixes =
          step instanceof GraphStep || step instanceof RepeatStep || step instanceof UnionStep;
      if (makesUnorderedMap(step)) {
        Steps.addAfter(step, new Shuffle(traversal, random, 1));
      } else if (!isSorted && (fansOut || mixes)) {
        Steps.addAfter(step, new Shuffle(traversal, random, WINDOW));
      } else if (fansOut) {
        // The sort's order stands, so only what comes of each traverser is mixed.
        Traversal.Admin<Object, Object> each = new DefaultTraversal<>();
        Steps.replace(step, new LocalStep<>(traversal, each));
        each.addStep(step);
        each.addStep(new Shuffle(each, random, WINDOW));
      }
    }
  }

  private static boolean makesUnorderedMap(Step<?, ?> step) {
    return step instanceof GroupStep
        || step instanceof GroupCountStep
        || step instanceof SideEffectCapStep
        || step instanceof PropertyMapStep;
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    if (waiting.isEmpty()) {
      while (waiting.size() < window && starts.hasNext()) {
        waiting.add(starts.next());
      }
      Collections.shuffle(waiting, random);
    }
    if (waiting.isEmpty()) {
      throw FastNoSuchElementException.instance();
    }
    Traverser.Admin<Object> next = waiting.remove(waiting.size() - 1);
    if (next.get() instanceof Map && makesUnorderedMap(getPreviousStep())) {
      next.set(shuffled((Map<?, ?>) next.get()));
    }
    return next;
  }

  private Map<?, ?> shuffled(Map<?, ?> map) {
    List<Object> keys = new ArrayList<>(map.keySet());
    Collections.shuffle(keys, random);
    Map<Object, Object> shuffled = new LinkedHashMap<>();
    keys.forEach(key -> shuffled.put(key, map.get(key)));
    return shuffled;
  }

  @Override
  public void reset() {
    super.reset();
    waiting = new ArrayList<>();
  }

  @Override
  public Shuffle clone() {
    Shuffle copy = (Shuffle) super.clone();
    copy.waiting = new ArrayList<>();
    return copy;
  }
}
