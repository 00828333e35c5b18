package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Child;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Slot;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * A run of steps while it is translated: the plan so far, and what is known of the traversers at
 * its end. Rules append to it. It is copied before each step, so any prefix can still be chosen.
 */
public final class Run implements Cloneable {
  /** Within the engine's limit. */
  private static final int MAX_DEPTH = 8;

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

  final Context context;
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

  /** Whether the engine may do far more work than a host that stops early. */
  boolean isGamble;

  /** Whether the traversers are on edges that a hop of this run led to. */
  boolean isOnEdgesOfHop;

  /** Whether no two traversers are at the same object, and every bulk is 1. */
  boolean isDistinct;

  /** In a child: whether each parent has at most one traverser. */
  boolean isSingle;

  /** How many children and branches enclose these steps. */
  int depth;

  /** Whether the steps run for each parent of a child traversal apart. */
  boolean isInScope;

  /** Whether some step so far, on the host too, has a label. */
  boolean hasLabels;

  boolean isInLoop;
  boolean knowsLoops;

  /** Whether the engine holds every entry of the path. */
  boolean knowsPath;

  // These two are replaced and never changed, since copies share them.
  /** The labels that every traverser has in the engine, and what they stand for. */
  Map<String, Shape> saved = Map.of();

  Map<String, Shape> aggregated = new HashMap<>();

  /** What the traversers hold, if that is a map or a path. */
  Composite composite;

  boolean sortsMap;

  /** The elements to which the next step, on the host, writes the one value of each map. */
  Shape writesTo;

  /** Why the run may not end, and its order may not be used, until a reduction follows. */
  String lostOrder;

  /** Why the run may not go on, unless by counting. */
  String onlyCountable;

  /** Why the run may do nothing but filter, until a filter names labels that the snapshot holds. */
  String missesLabels;

  /** Whether the last steps only prepare for a step that follows them. */
  boolean prepares;

  /** Whether the current step has made a path entry that is not saved yet. */
  private boolean owesEntry;

  private List<Step> steps = new ArrayList<>();
  private List<String> words = new ArrayList<>();
  private int stepCount;
  private int wordCount;

  Run(Outline outline, Snapshot snapshot, Rules rules, boolean strict) {
    this.context = new Context(outline);
    this.snapshot = snapshot;
    this.rules = rules;
    this.strict = strict;
    this.hasHistory = outline.anywhere(Trait.LABELS) || outline.anywhere(Trait.NEEDS_PATH);
  }

  static Step.Builder step() {
    return Step.newBuilder();
  }

  /** Copies share their lists, so only the latest copy may be appended to. */
  Run copy() {
    try {
      return (Run) clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }

  void apply(Traversal.Admin<?, ?> traversal) {
    Declined.unless(
        !(traversal instanceof AbstractLambdaTraversal),
        "a child is a function, and not a traversal");
    Steps.of(traversal).forEach(this::apply);
  }

  void apply(org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?> step) {
    rules.apply(step, this);
    List<String> own = Steps.labels(step);
    saveEntry(owesEntry, own);
    owesEntry = false;
    if (!own.isEmpty()) {
      labels = new ArrayList<>(labels);
      labels.addAll(own);
      hasLabels = true;
    }
  }

  /**
   * Saves the current object for the path and under labels. The engine drops what nothing reads.
   */
  void saveEntry(boolean isNew, List<String> names) {
    boolean isHeld = !makesMap && (shape.isElements() || shape.isValues());
    knowsPath &= !isNew || isHeld;
    if (isNew && knowsPath && context.outline.anywhere(Trait.NEEDS_PATH)) {
      save(Slot.SLOT_PATH_VALUE);
    }
    for (String name : names) {
      saved = new HashMap<>(saved);
      saved.remove(name);
      if (isHeld) {
        save(context.slotOf(name));
        saved.put(name, shape);
      }
    }
  }

  void save(int slot) {
    append(step().setSave(slot), "");
  }

  /** Translates steps that start on one traverser of this run, with its history. */
  Run inScope(Consumer<Run> translation) {
    return inBranch(
        child -> {
          child.isInScope = true;
          child.isSingle = true;
          child.isDistinct = true;
          translation.accept(child);
        });
  }

  /** Translates steps that go on from all the traversers of this run. */
  Run inBranch(Consumer<Run> translation) {
    Declined.unless(depth < MAX_DEPTH, "child traversals are nested too deeply");
    Declined.unless(
        composite == null && !makesMap, "the engine does not go on from a map or a path");
    Run child = copy();
    child.steps = new ArrayList<>();
    child.words = new ArrayList<>();
    child.stepCount = 0;
    child.wordCount = 0;
    child.depth++;
    child.order = Order.NONE;
    child.lostOrder = null;
    child.reduces = false;
    child.owesEntry = false;
    child.estimate = Estimate.of(1);
    translation.accept(child);
    readsGraph |= child.readsGraph;
    tiedToSnapshot |= child.tiedToSnapshot;
    isGamble |= child.isGamble;
    return child;
  }

  /** Goes on from the ends of {@code branches}, whose traversers come in no order. */
  void join(List<Run> branches, String step) {
    Map<String, Shape> common = new HashMap<>(branches.get(0).saved);
    for (Run branch : branches) {
      common.entrySet().retainAll(branch.saved.entrySet());
      knowsPath &= branch.knowsPath;
      hasLabels |= branch.hasLabels;
      hidesLabels |= branch.hidesLabels || !branch.labels.isEmpty();
    }
    moveTo(Shape.union(branches.stream().map(branch -> branch.shape).collect(Collectors.toList())));
    // Each branch has saved its own entries, and how many there are is not known.
    owesEntry = false;
    pathEntries++;
    saved = common;
    loseOrder(step);
  }

  /** For a child that starts on other objects than its parent's. */
  Run at(Shape objects) {
    shape = objects;
    return this;
  }

  /** Declines unless the results of these steps can be used as they are. */
  void expectWhole() {
    for (String pending : new String[] {missesLabels, onlyCountable, lostOrder}) {
      Declined.unless(pending == null, pending);
    }
    Declined.unless(
        composite == null && !makesMap, "the engine does not go on from a map or a path");
  }

  Child asChild() {
    return Child.newBuilder().addAllSteps(steps()).build();
  }

  /** Without the saves, which change no traverser. */
  List<Step> effectiveSteps() {
    return steps().stream().filter(step -> !step.hasSave()).collect(Collectors.toList());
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
    Declined.unless(
        makesMap ? step.hasSortMap() : composite == null || keepsCount || step.hasDedupSlots(),
        "the engine does not go on from a map or a path");
    prepares &= step.hasBarrier();
    append(step, word);
  }

  private void append(Step.Builder step, String word) {
    context.countStep();
    steps.add(step.build());
    stepCount++;
    say(word);
  }

  private void say(String word) {
    if (!word.isEmpty()) {
      words.add(word);
      wordCount++;
    }
  }

  /** The traversers move on to new objects. */
  void moveTo(Shape next) {
    shape = next;
    owesEntry = true;
    isOnEdgesOfHop = false;
    isDistinct = false;
    pathEntries++;
    hidesLabels |= !labels.isEmpty();
    labels = List.of();
  }

  /** The traversers move on to maps or paths, which the host will build. */
  void moveTo(Composite next, String word) {
    Declined.unless(depth == 0, "the engine makes maps and paths only at the top");
    Declined.unless(missesLabels == null, missesLabels);
    Declined.unless(onlyCountable == null, onlyCountable);
    Declined.unless(
        composite == null && !makesMap, "the engine does not go on from a map or a path");
    moveTo(Shape.OTHER);
    composite = next;
    prepares = false;
    estimate = estimate.visited(1);
    say(word);
  }

  /** Each traverser gives several, in an order that Gremlin leaves open. */
  void branch() {
    isSingle = false;
    order = order == Order.NONE ? Order.NONE : Order.PARTIAL;
  }

  /** As {@link #branch}, for a step whose results the engine does not group by their parent. */
  void loseOrder(String step) {
    isSingle = false;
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
    composite = null;
    saved = Map.of();
    knowsPath = true;
    owesEntry = true;
    isSingle = true;
    isDistinct = true;
    isOnEdgesOfHop = false;
    scansAgain = false;
    lostOrder = null;
    onlyCountable = null;
  }

  /** Whether the order of the results is certainly the host's. */
  boolean hasHostOrder() {
    return order == Order.TOTAL || reduces && pathEntries == 1 || isInScope && isSingle;
  }

  Element element() {
    readsGraph = true;
    return shape.element();
  }
}
