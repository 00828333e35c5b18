package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * A run of steps while it is translated: the plan so far, and what is known of the traversers at
 * its end. Rules append to it. It is copied before each step, so any prefix can still be chosen.
 */
public final class Run implements Cloneable {
  /** The engine's limit. */
  private static final int MAX_STEPS = 4096;

  /** How much of the traversers' order the traversal defines. */
  enum Order {
    NONE,
    PARTIAL,
    TOTAL
  }

  /** How the host would pull from whatever comes before the run. */
  enum Pull {
    /** As its own results are asked for. */
    LAZILY,
    /** Until a limit is reached. */
    UP_TO_A_LIMIT,
    /** To the end, before any result. */
    FULLY
  }

  final Snapshot snapshot;
  final Rules rules;
  final boolean strict;

  /** Whether traversers carry labels or a path, which keep the host's barriers from merging. */
  final boolean hasHistory;

  Shape shape;
  Order order;
  Pull pull = Pull.LAZILY;
  Estimate estimate;

  /** The entries that the steps add to a path, since its start or since the last reduction. */
  int pathEntries;

  /** The labels of the last such entry. */
  List<String> labels = List.of();

  /** Whether an earlier entry has labels. */
  boolean hidesLabels;

  boolean reduces;
  boolean makesMap;
  boolean readsGraph;
  boolean scansAgain;

  /** Whether the plan holds values taken from this very snapshot. */
  boolean tiedToSnapshot;

  /** Whether only filters have followed a hop to edges. */
  boolean onEdgesOfHop;

  /** Why the run may not end, and its order may not be used, until a reduction follows. */
  String lostOrder;

  /** Why the run may not go on, unless by counting. */
  String onlyCountable;

  /** Why the run may do nothing but filter, until a filter names labels that the snapshot holds. */
  String missesLabels;

  /** Whether the last steps only prepare for a step that follows them. */
  boolean prepares;

  private final List<Step> steps = new ArrayList<>();
  private final List<String> words = new ArrayList<>();
  private int stepCount;
  private int wordCount;

  Run(Snapshot snapshot, Rules rules, boolean strict, boolean hasHistory) {
    this.snapshot = snapshot;
    this.rules = rules;
    this.strict = strict;
    this.hasHistory = hasHistory;
  }

  /** Copies share their lists, so only the latest copy may be appended to. */
  Run copy() {
    try {
      return (Run) clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }

  /** A run that starts on one traverser of this one, to see what a child traversal amounts to. */
  Run child(Traversal.Admin<?, ?> traversal) {
    Run child = new Run(snapshot, rules, false, false);
    child.shape = shape;
    child.order = Order.NONE;
    child.estimate = Estimate.of(1);
    Steps.of(traversal).forEach(step -> rules.apply(step, child));
    readsGraph |= child.readsGraph;
    return child;
  }

  /** Marks a host step that only prepares for a later one, and so must stay on that one's side. */
  public void prepare() {
    prepares = true;
  }

  /** Counts a pass over the traversers as the host's work. */
  public void chargeHost() {
    estimate = estimate.visited(1);
  }

  /** The column of a property of the current elements; null if none has it. */
  public ColumnInfo column(String key) {
    TableInfo table = snapshot.table(element());
    return T.id.getAccessor().equals(key) ? table.ids : table.properties.get(key);
  }

  List<Step> steps() {
    return steps.subList(0, stepCount);
  }

  /** The run as Gremlin text, for people. */
  String text() {
    return String.join(".", words.subList(0, wordCount));
  }

  void add(Step.Builder step, String word) {
    Declined.unless(missesLabels == null || step.hasFilter(), missesLabels);
    boolean keepsCount =
        step.hasRange()
            || step.hasBarrier()
            || step.hasReduce() && step.getReduce() == Reducer.REDUCER_COUNT;
    Declined.unless(onlyCountable == null || keepsCount, onlyCountable);
    Declined.unless(!makesMap, "the engine does not go on from a map");
    prepares &= step.hasBarrier();
    Declined.unless(stepCount < MAX_STEPS, "the run has over 4096 steps");
    steps.add(step.build());
    stepCount++;
    onEdgesOfHop &= step.hasFilter();
    if (!word.isEmpty()) {
      words.add(word);
      wordCount++;
    }
  }

  /** The traversers move on to new objects. */
  void moveTo(Shape next) {
    shape = next;
    pathEntries++;
    hidesLabels |= !labels.isEmpty();
    labels = List.of();
  }

  /** Each traverser gives several, in an order that Gremlin leaves open. */
  void branch() {
    order = order == Order.NONE ? Order.NONE : Order.PARTIAL;
  }

  /** As {@link #branch}, for a step whose results the engine does not group by their parent. */
  void loseOrder(String step) {
    if (order != Order.NONE) {
      lostOrder = "the engine does not keep an earlier order through " + step;
    }
    order = Order.NONE;
  }

  /** The next step's result depends on the order of its input. */
  void useOrder() {
    Declined.unless(lostOrder == null, lostOrder);
  }

  void drain() {
    pull = pull == Pull.LAZILY ? Pull.FULLY : pull;
  }

  /** All traversers become one, with no history. */
  void reduceTo(Shape result) {
    drain();
    shape = result;
    order = Order.NONE;
    estimate = estimate.reduced();
    pathEntries = 1;
    labels = List.of();
    hidesLabels = false;
    reduces = true;
    scansAgain = false;
    lostOrder = null;
    onlyCountable = null;
  }

  /** Whether the order of the results is certainly the host's. */
  boolean hasHostOrder() {
    return order == Order.TOTAL || reduces && pathEntries == 1;
  }

  Element element() {
    readsGraph = true;
    return shape.element();
  }
}
