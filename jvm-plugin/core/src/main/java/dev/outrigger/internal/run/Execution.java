package dev.outrigger.internal.run;

import dev.outrigger.OutriggerException;
import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.dispatch.Demand;
import dev.outrigger.internal.dispatch.Dispatch;
import dev.outrigger.internal.dispatch.Division;
import dev.outrigger.internal.dispatch.Outline;
import dev.outrigger.internal.dispatch.Page;
import dev.outrigger.internal.dispatch.Pages;
import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.host.ChangeLog;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Input;
import dev.outrigger.internal.proto.Query;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ThreadLocalRandom;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.TraversalParent;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.util.MutableMetrics;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalHelper;
import org.apache.tinkerpop.gremlin.process.traversal.util.TraversalInterruptedException;

/**
 * One pass of a run: on the engine if it can, and otherwise on the host. Who answers is settled
 * before the first result; a failure after that is an error, never a repeated or a missing row.
 *
 * <p>A later run of the traversal pulls its input through the earlier ones, and so is already
 * waiting when the first takes its snapshot. The first hands that on, so they all see one version.
 */
public final class Execution implements AutoCloseable {
  /** Begins the note in a profile that gives a reason. */
  public static final String ON_HOST = "on the host: ";

  private static final String FOREIGN_INPUT =
      "earlier steps give something other than the graph's own ";

  private final Attachment attachment;
  private final Settings settings;
  private final Step<Object, Object> step;
  private final List<Step<?, ?>> hostSteps;
  private final MutableMetrics metrics;
  private final List<Execution> laterRuns;

  private boolean isReadingInput;

  /** What an earlier run has handed on, retained; otherwise null. */
  private Snapshot inherited;

  /** Null unless its rows depend on whose order it is a page of. */
  private Page page;

  private Dispatch dispatch;
  private Snapshot snapshot;
  private EngineResults engine;
  private HostSteps host;
  private RuntimeException failure;

  // Any thread may close.
  private volatile Call call;
  private volatile boolean closed;

  /**
   * {@code step} is also a {@link TraversalParent}. {@code metrics} is null unless profiling.
   * {@code laterRuns} are those of the same traversal that have begun.
   */
  public Execution(
      Attachment attachment,
      Settings settings,
      Dispatch dispatch,
      Step<Object, Object> step,
      List<Step<?, ?>> hostSteps,
      MutableMetrics metrics,
      List<Execution> laterRuns) {
    this.attachment = attachment;
    this.settings = settings;
    this.dispatch = dispatch;
    this.step = step;
    this.hostSteps = hostSteps;
    this.metrics = metrics;
    this.laterRuns = laterRuns;
  }

  /**
   * A run of one service, which waits for a snapshot in any mode. {@code input} is the kind of
   * element that the host gives it, or null at the start of a traversal.
   */
  public static Execution alone(
      Step<Object, Object> service, Element input, Attachment attachment) {
    Settings settings = attachment.settings.forService();
    Snapshot snapshot = attachment.snapshotFor(settings);
    if (snapshot == null) {
      throw cannotRun(service, attachment.whyNoSnapshot());
    }
    Traversal.Admin<?, ?> root = TraversalHelper.getRootTraversal(service.getTraversal());
    Traversal.Admin<Object, Object> single = new DefaultTraversal<>(root.getGraph().orElseThrow());
    single.addStep(service.clone());
    Outline outline = new Outline(single, attachment.host);
    Division division = Division.of(outline, input, snapshot, settings, attachment.engine);
    if (division.dispatches.isEmpty()) {
      throw cannotRun(service, division.reasons.get(0));
    }
    return new Execution(
        attachment, settings, division.dispatches.get(0), service, List.of(), null, List.of());
  }

  /** What {@code require} throws. */
  public static OutriggerException staysOnHost(Object steps, String reason) {
    return new OutriggerException(
        "outrigger.mode is require, but " + steps + " stays on the host: " + reason);
  }

  /** What a service throws, which has no host to fall back on. */
  public static OutriggerException cannotRun(Object service, String reason) {
    return new OutriggerException(service + " cannot run: " + reason);
  }

  /** The next result, or null at the end. {@code starts} are the traversers of earlier steps. */
  public Traverser.Admin<Object> next(Iterator<Traverser.Admin<Object>> starts) {
    if (failure != null) {
      throw failure;
    }
    if (engine == null && host == null) {
      begin(starts);
    }
    if (host != null) {
      return host.next();
    }
    try {
      return engine.next();
    } catch (EngineException problem) {
      report(problem);
      failure =
          new OutriggerException("the engine failed after some results: " + problem.getMessage());
      throw failure;
    }
  }

  /** What the engine has computed for the host to write to its latest result; null if nothing. */
  public Object valueFor(Object element) {
    return engine == null ? null : engine.valueFor(element);
  }

  /** A clone is reset as it is made, while it still shares the original's execution. */
  public static void closeIfOwned(Execution execution, Step<?, ?> owner) {
    if (execution != null && execution.step == owner) {
      execution.close();
    }
  }

  /** Whether the engine gave, or is giving, the results. */
  public boolean wasDispatched() {
    return engine != null;
  }

  @Override
  public void close() {
    closed = true;
    if (call != null) {
      call.close();
    }
    if (host != null) {
      host.close();
    }
  }

  private void begin(Iterator<Traverser.Admin<Object>> starts) {
    boolean isRequired = settings.get(Settings.MODE) == Mode.REQUIRE;
    Inputs<Object> inputs = new Inputs<>(dispatch);
    String reason = null;
    // A service has no order but the engine's.
    if (dispatch.run.getDecidesPage() && !dispatch.run.getNeedsEngine()) {
      page = Page.of(step.getTraversal(), settings).orElse(null);
    }
    try {
      // Under require, once more if the engine turns out to have lost its snapshot.
      for (int attempt = 0; engine == null && attempt < (isRequired ? 2 : 1); attempt++) {
        reason = attempt(inputs, starts, isRequired);
      }
      if (page != null && engine == null && !isRequired) {
        attachment.pages.givenByHost(page, dispatch.run.getStart(), reason);
      }
    } catch (RuntimeException upstream) {
      // Some input is gone, so a second try would miss rows.
      failure = upstream;
      throw upstream;
    } finally {
      dropInherited();
    }
    if (engine != null) {
      attachment.status.dispatched();
      annotate("outrigger", "dispatched");
      return;
    }
    attachment.status.declined(reason);
    if (isRequired) {
      failure =
          dispatch.run.getNeedsEngine()
              ? cannotRun(
                  dispatch.service == null ? dispatch.run.getText() : dispatch.service, reason)
              : staysOnHost(dispatch.run.getText(), reason);
      throw failure;
    }
    Problems.LOG.debug("{} runs on the host: {}", dispatch.run.getText(), reason);
    annotate("outrigger", ON_HOST + reason);
    host = new HostSteps((TraversalParent) step, hostSteps, inputs.traversers(), starts);
  }

  /** Starts the engine, or returns why not. */
  private String attempt(
      Inputs<Object> inputs, Iterator<Traverser.Admin<Object>> starts, boolean isRequired) {
    if (page != null && attachment.pages.isKeptOnHost(page, dispatch.run.getStart())) {
      return Pages.BEGUN_ON_HOST;
    }
    String shortfall = dispatch.run.hasInput() ? readInput(inputs, starts, isRequired) : null;
    if (shortfall != null) {
      return shortfall;
    }
    Traversal.Admin<?, ?> traversal = step.getTraversal();
    // What the steps in between have cached is no older than an inherited snapshot.
    Optional<String> obstacle =
        attachment
            .host
            .privateView(traversal)
            .filter(why -> inherited == null || !why.equals(Host.OLD_READS));
    if (obstacle.isEmpty() && !dispatch.run.getNeedsEngine()) {
      obstacle = attachment.snapshots.weakensTransaction(traversal, dispatch.reads);
    }
    if (obstacle.isPresent()) {
      return keepForTransaction(obstacle.get());
    }
    if (inherited != null) {
      snapshot = inherited;
      String reason = start(inputs);
      dropInherited();
      // Those steps may have found an element that is newer.
      if (reason == null || !reason.startsWith(FOREIGN_INPUT)) {
        return reason;
      }
    }
    snapshot =
        attachment.host.readInTransaction(traversal, dispatch.demand.reads, this::retainSnapshot);
    if (snapshot == null) {
      return attachment.whyNoSnapshot();
    }
    try {
      // The snapshot may hold a commit that came after the first look.
      obstacle = attachment.host.privateView(traversal);
      return obstacle.isPresent() ? keepForTransaction(obstacle.get()) : start(inputs);
    } finally {
      snapshot.release();
    }
  }

  /** Returns null, or else why it stopped short. */
  private String readInput(
      Inputs<Object> inputs, Iterator<Traverser.Admin<Object>> starts, boolean isRequired) {
    if (!isRequired && attachment.snapshots.latest() == null) {
      return attachment.whyNoSnapshot();
    }
    // An earlier step may write. The host then takes over at once, before more is read ahead.
    ChangeLog changes = attachment.host.changes();
    long before = changes.commitsOfThisThread();
    isReadingInput = true;
    try {
      return inputs.drain(starts, () -> isRequired || changes.commitsOfThisThread() == before);
    } finally {
      isReadingInput = false;
      if (changes.commitsOfThisThread() != before) {
        dropInherited();
      }
    }
  }

  /** Such a reason holds for this transaction alone, and says nothing of other readers' pages. */
  private String keepForTransaction(String reason) {
    page = null;
    return reason;
  }

  private void inherit(Snapshot ofEarlierRun) {
    if (isReadingInput && inherited == null && ofEarlierRun.retain()) {
      inherited = ofEarlierRun;
    }
  }

  private void dropInherited() {
    if (inherited != null) {
      inherited.release();
      inherited = null;
    }
  }

  /** Null if there is none. One is released only when another has replaced it, so this ends. */
  private Snapshot retainSnapshot() {
    Demand demand = dispatch.demand;
    Snapshot fresh;
    do {
      fresh = attachment.snapshotFor(settings, demand.dependencies, demand.hostNanos);
    } while (fresh != null && !fresh.retain());
    return fresh;
  }

  /** Starts the engine on {@link #snapshot}, or returns why not. */
  private String start(Inputs<Object> inputs) {
    try {
      Optional<Dispatch> current = dispatch.on(snapshot);
      if (current.isEmpty()) {
        return "the graph has changed since the traversal was planned";
      }
      dispatch = current.get();
      return query(inputs);
    } catch (TraversalInterruptedException | OutriggerException forTheUser) {
      close();
      throw forTheUser;
    } catch (RuntimeException | LinkageError | OutOfMemoryError cause) {
      EngineException problem = EngineException.of(cause);
      report(problem);
      return problem.getMessage();
    }
  }

  private String query(Inputs<Object> inputs) {
    Query.Builder query =
        Query.newBuilder()
            .setSnapshot(snapshot.published.getSnapshot())
            .setPlan(dispatch.planOn(snapshot, attachment.host))
            .setDevice(settings.get(Settings.DEVICE).toProto())
            .setSeed(ThreadLocalRandom.current().nextLong())
            .setProfile(metrics != null);
    if (page != null) {
      query.setPage(page.key());
    }
    if (dispatch.run.hasInput()) {
      Input input = inputs.encode(snapshot, attachment.host, step.getTraversal());
      if (input == null) {
        return FOREIGN_INPUT + (dispatch.run.getInput().getNumber() == 0 ? "vertices" : "edges");
      }
      query.setInput(input);
    }
    call = attachment.engine.query(query.build());
    if (closed) {
      call.close();
    }
    EngineResults results =
        new EngineResults(
            call, dispatch, snapshot, attachment.host, step, inputs.traversers(), this::notice);
    results.start();
    if (page != null) {
      attachment.pages.givenBy(snapshot, results.replicaOrder(), page, dispatch.run.getStart());
    }
    engine = results;
    laterRuns.forEach(later -> later.inherit(snapshot));
    return null;
  }

  /** Frees the call, and logs the cause. A cancellation is thrown as the host throws it. */
  private void report(EngineException problem) {
    if (call != null) {
      call.close();
    }
    if (problem.failure() == Failure.FAILURE_CANCELLED) {
      Thread.interrupted();
      failure = new TraversalInterruptedException();
      throw failure;
    }
    if (problem.failure() == Failure.FAILURE_UNAVAILABLE) {
      attachment.snapshots.lost(snapshot, problem);
    } else if (problem.failure() != Failure.FAILURE_DECLINED) {
      attachment.problems.report(problem);
    }
  }

  private void notice(ResultBatch batch) {
    if (!batch.getWarning().isEmpty()) {
      attachment.problems.report(new EngineException(Failure.FAILURE_DEVICE, batch.getWarning()));
    }
    if (batch.hasProfile()) {
      Profiles.annotate(metrics, batch.getProfile(), dispatch.run.getFiredList());
    }
  }

  private void annotate(String key, Object value) {
    if (metrics != null) {
      metrics.setAnnotation(key, value);
    }
  }
}
