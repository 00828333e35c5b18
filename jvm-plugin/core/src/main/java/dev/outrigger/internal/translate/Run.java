package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Child;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Reducer;
import dev.outrigger.internal.proto.Slot;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.snapshot.ColumnInfo;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.snapshot.TableInfo;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.lambda.AbstractLambdaTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.OrderGlobalStep;
import org.apache.tinkerpop.gremlin.structure.T;

/**
 * A run of steps while it is translated: the plan so far, and what is known of the traversers at
 * its end. Rules append to it. It is copied before each step, so any prefix can still be chosen.
 */
public final class Run implements Cloneable {
  /** Within the engine's limit. */
  private static final int MAX_DEPTH = 8;

  /** The steps whose results are boxed objects. */
  private static final Set<Step.KindCase> BOXING =
      EnumSet.of(
          Step.KindCase.BOX,
          Step.KindCase.APPLY,
          Step.KindCase.UNFOLD,
          Step.KindCase.FOLD,
          Step.KindCase.GROUP,
          Step.KindCase.MAKE_PATH,
          Step.KindCase.LOAD_ALL,
          Step.KindCase.RECALL);

  /** The steps that make one list or map of many traversers. */
  private static final Set<Step.KindCase> COLLECTING =
      EnumSet.of(
          Step.KindCase.FOLD, Step.KindCase.GROUP, Step.KindCase.GROUP_COUNT, Step.KindCase.RECALL);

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

  // The traversers.

  Shape shape;
  Order order;

  /** Whether that order is only a like's, which lasts until a step that cannot keep it. */
  boolean isOnlyRanked;

  History history = History.UNKNOWN;
  Estimate estimate;

  /** What they hold, while that has not been put together. */
  Composite composite;

  /** Whether they are on edges that a hop of this run led to. */
  boolean isOnEdgesOfHop;

  /** Whether each is still at the element that the first step gave it. */
  boolean isHome;

  /** Whether no two are at the same object, and every bulk is 1. */
  boolean isDistinct;

  /** Whether the host has had no occasion to merge any. */
  boolean isUnmerged;

  /** Whether each parent, or at the top the whole traversal, has at most one. */
  boolean isSingle;

  /** Whether some step so far, on the host too, has given them a label or a sack. */
  boolean hasLabels;

  // Where the steps stand.

  /** How many children and branches enclose them. */
  int depth;

  /** Whether they run for each parent of a child traversal apart. */
  boolean isInScope;

  /** Whether the innermost such parent may be a map. */
  boolean startedOnBoxed;

  boolean isInLoop;
  boolean knowsLoops;

  /** Whether the engine runs them once for each traverser that the host would. */
  boolean mayBeRandom = true;

  // What the steps around the run must be able to live with.

  Pull pull = Pull.LAZILY;

  /** The entries that the steps add to a path, since its start or since the last reduction. */
  int pathEntries;

  /** The labels of the last such entry. */
  List<String> labels = List.of();

  /** Whether an earlier entry has labels. */
  boolean hidesLabels;

  boolean reduces;

  /** Whether some results do not descend from the input. */
  boolean dropsHistory;

  boolean readsGraph;

  /** Whether the plan holds values taken from this very snapshot. */
  boolean tiedToSnapshot;

  /** Whether the engine may do far more work than a host that stops early. */
  boolean isGamble;

  /** Whether the last steps only reshape objects, which the host does as quickly. */
  boolean onlyReshapes;

  /** Whether the last steps only prepare for a step that follows them. */
  boolean prepares;

  /** The elements to which the next step, on the host, writes the one value of each map. */
  Shape writesTo;

  // Reasons that hold until some later step removes them.

  /** Why the run may not end, and its order may not be used, until a reduction follows. */
  String lostOrder;

  /** Why the run may not end or stop early, until a reduction follows. */
  String mustDrain;

  /** Why the run may not go on, unless by counting. */
  String onlyCountable;

  /** Why the run may do nothing but filter, until a filter names labels that the snapshot holds. */
  String missesLabels;

  /** Whether the current step has made a path entry that is not saved yet. */
  private boolean owesEntry;

  private Draft draft = Draft.EMPTY;

  Run(Context context) {
    this.context = context;
    this.snapshot = context.snapshot;
  }

  Run copy() {
    try {
      return (Run) clone();
    } catch (CloneNotSupportedException impossible) {
      throw new AssertionError(impossible);
    }
  }

  /** Null stands for a {@code by()} with no argument. */
  void apply(Traversal.Admin<?, ?> traversal) {
    if (traversal == null || traversal instanceof AbstractLambdaTraversal) {
      Read.apply(traversal, this);
    } else {
      Steps.of(traversal).forEach(this::apply);
    }
  }

  void apply(org.apache.tinkerpop.gremlin.process.traversal.Step<?, ?> step) {
    if (composite != null && !composite.canWaitPast(step, this)) {
      build();
    }
    SackRules.prepareFor(step, this);
    isOnlyRanked &= order != Order.NONE && !(step instanceof OrderGlobalStep);
    isUnmerged &= !context.outline.mayMerge(step);
    context.rules.apply(step, this);
    List<String> own = Steps.labels(step);
    if (composite == null) {
      saveEntry(owesEntry, own);
      owesEntry = false;
    }
    if (!own.isEmpty()) {
      labels = new ArrayList<>(labels);
      labels.addAll(own);
      hasLabels = true;
    }
  }

  /** Has the engine put the composite together, if there is one. */
  void build() {
    Composite waiting = composite;
    if (waiting != null) {
      composite = null;
      add(waiting.builder(), "");
      shape = Shape.OBJECTS;
      saveEntry(true, labels);
      owesEntry = false;
    }
  }

  /**
   * Saves the current object for the path and under labels. The engine drops what nothing reads.
   */
  void saveEntry(boolean isNew, List<String> names) {
    if (isNew && !shape.isHeld()) {
      history = history.withoutPath();
    } else if (isNew && history.hasPath && context.outline.anywhere(Trait.NEEDS_PATH)) {
      save(Slot.SLOT_PATH_VALUE);
    }
    for (String name : names) {
      history = history.with(name, shape.isHeld() ? shape : null);
      if (shape.isHeld()) {
        save(context.slotOf(name));
        if (!isHome) {
          context.awayLabels.add(name);
        }
      }
    }
  }

  void save(int slot) {
    context.countStep();
    draft = draft.then(Step.newBuilder().setSave(slot).build(), "");
  }

  /** Translates steps that start on one traverser of this run, with its history. */
  Run inScope(Consumer<Run> translation) {
    return inBranch(
        child -> {
          child.isInScope = true;
          child.startedOnBoxed = shape == Shape.OBJECTS;
          child.isSingle = true;
          child.isDistinct = true;
          child.isUnmerged = true;
          translation.accept(child);
        });
  }

  /** Translates steps that go on from all the traversers of this run. */
  Run inBranch(Consumer<Run> translation) {
    Declined.unless(depth < MAX_DEPTH, "child traversals are nested too deeply");
    Run child = copy();
    child.draft = Draft.EMPTY;
    child.depth++;
    child.order = Order.NONE;
    child.lostOrder = null;
    child.reduces = false;
    child.owesEntry = false;
    child.mayBeRandom = false;
    child.estimate = Estimate.of(1);
    translation.accept(child);
    child.build();
    readsGraph |= child.readsGraph;
    tiedToSnapshot |= child.tiedToSnapshot;
    isGamble |= child.isGamble;
    mustDrain = child.mustDrain;
    return child;
  }

  /** Goes on from the ends of {@code branches}, whose traversers come in no order. */
  void join(List<Run> branches, String step) {
    for (Run branch : branches) {
      hasLabels |= branch.hasLabels;
      hidesLabels |= branch.hidesLabels || !branch.labels.isEmpty();
      dropsHistory |= !isInScope && (branch.reduces || branch.dropsHistory);
    }
    moveTo(Shape.union(branches.stream().map(branch -> branch.shape).collect(Collectors.toList())));
    // Each branch has saved its own entries, and how many there are is not known.
    owesEntry = false;
    pathEntries++;
    history = branches.stream().map(branch -> branch.history).reduce(History::and).orElseThrow();
    loseOrder(step);
  }

  /** For a child that starts on other objects than its parent's. */
  Run at(Shape objects) {
    shape = objects;
    isHome = false;
    return this;
  }

  /** For a child that the host starts on one object alone, with no history. */
  void detach(Shape objects) {
    shape = objects;
    composite = null;
    history = History.detached();
    knowsLoops = false;
    isOnEdgesOfHop = false;
  }

  /** Declines unless the results of these steps can be used as they are. */
  void expectWhole() {
    for (String pending : new String[] {missesLabels, onlyCountable, lostOrder}) {
      Declined.unless(pending == null, pending);
    }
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

  /** For a host that lists all that its scan passes, before it gives any. */
  public void listEagerly() {
    estimate = estimate.listed();
  }

  /** The column of a property of the current elements; null if none has it. */
  public ColumnInfo column(String key) {
    TableInfo table = snapshot.table(element());
    return T.id.getAccessor().equals(key) ? table.ids : table.properties.get(key);
  }

  List<Step> steps() {
    return draft.steps();
  }

  /** The run as Gremlin text, for people. */
  String text() {
    return draft.text();
  }

  void add(Step.Builder step, String word) {
    Declined.unless(missesLabels == null || step.hasFilter(), missesLabels);
    boolean keepsCount =
        step.hasRange()
            || step.hasBarrier()
            || step.hasReduce() && step.getReduce() == Reducer.REDUCER_COUNT;
    Declined.unless(onlyCountable == null || keepsCount, onlyCountable);
    if (BOXING.contains(step.getKindCase())) {
      Declined.unless(!context.strict, SequenceRules.STRICT + "the order within lists and maps");
      Declined.unless(readsGraph || context.isInputKnown, RunFinder.UNKNOWN_INPUT);
      onlyReshapes = true;
    } else {
      onlyReshapes &= !step.hasHop() && !step.hasScan();
    }
    prepares &= step.hasBarrier();
    context.collects |= COLLECTING.contains(step.getKindCase());
    context.countStep();
    draft = draft.then(step.build(), word);
  }

  /** The traversers move on to new objects. */
  void moveTo(Shape next) {
    shape = next;
    isHome = false;
    composite = null;
    owesEntry = true;
    isOnEdgesOfHop = false;
    isDistinct = false;
    pathEntries++;
    hidesLabels |= !labels.isEmpty();
    labels = List.of();
  }

  /** The traversers move on to objects that are not put together until a step needs them. */
  void moveTo(Composite next, String word) {
    Declined.unless(missesLabels == null, missesLabels);
    Declined.unless(onlyCountable == null, onlyCountable);
    moveTo(Shape.OTHER);
    composite = next;
    prepares = false;
    estimate = estimate.visited(1);
    say(word);
  }

  /** Adds to the text alone. */
  void say(String word) {
    draft = draft.then(null, word);
  }

  /** Each traverser gives several, in an order that Gremlin leaves open. */
  void branch() {
    isSingle = false;
    order = order == Order.NONE ? Order.NONE : Order.PARTIAL;
  }

  /** As {@link #branch}, for a step whose results the engine does not group by their parent. */
  void loseOrder(String step) {
    isSingle = false;
    if (order != Order.NONE && !isOnlyRanked) {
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
    isHome = false;
    order = Order.NONE;
    history = History.NEW;
    estimate = estimate.reduced();
    composite = null;
    isOnEdgesOfHop = false;
    isDistinct = true;
    isUnmerged = true;
    isSingle = true;
    pathEntries = 1;
    labels = List.of();
    hidesLabels = false;
    reduces = true;
    dropsHistory = false;
    onlyReshapes = false;
    owesEntry = true;
    lostOrder = null;
    onlyCountable = null;
    mustDrain = depth == 0 ? null : mustDrain;
  }

  /** Whether the order of the results is certainly the host's. */
  boolean hasHostOrder() {
    return order == Order.TOTAL || reduces && pathEntries == 1 || isInScope && isSingle;
  }

  /** The kind of the current elements. Declines if the traversers hold anything else. */
  Element element() {
    readsGraph = true;
    return shape.element();
  }

  /** Declines unless the traversers are at {@code elements}; if boxed, the engine checks that. */
  void expect(Shape elements) {
    if (shape == Shape.OBJECTS) {
      add(Step.newBuilder().setUnbox(elements.element()), "");
      shape = elements;
    }
    shape.expect(element() == elements.element(), elements.name);
  }

  /** From here on the engine follows the rules for objects of any type. */
  void box() {
    shape.expectHeld();
    add(Step.newBuilder().setBox(Unit.getDefaultInstance()), "");
    shape = Shape.OBJECTS;
  }
}
