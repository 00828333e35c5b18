package dev.outrigger;

import dev.outrigger.internal.Attachment;
import dev.outrigger.internal.config.Mode;
import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.engine.Problems;
import dev.outrigger.internal.program.Program;
import dev.outrigger.internal.program.ProgramResults;
import dev.outrigger.internal.run.Execution;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.tinkerpop.gremlin.process.computer.Computer;
import org.apache.tinkerpop.gremlin.process.computer.GraphComputer;
import org.apache.tinkerpop.gremlin.process.computer.traversal.strategy.decoration.VertexProgramStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalStrategy;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversal;
import org.apache.tinkerpop.gremlin.process.traversal.util.DefaultTraversalStrategies;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;

/**
 * Stands for a whole traversal under withComputer(). If the engine refuses, the computer runs it.
 */
final class ProgramStep extends AbstractStep<Object, Object> {
  private static final long serialVersionUID = 1L;

  private static final Set<String> HARMLESS_DECORATIONS =
      Set.of("ConnectiveStrategy", "OptionsStrategy", "VertexProgramStrategy");

  private final transient Program program;
  private final transient Traversal.Admin<?, ?> onComputer;
  private final transient Attachment attachment;
  private final transient Settings settings;
  private transient Iterator<?> results;

  /** Throws an {@link OutriggerException} with the reason, if it cannot stand for this one. */
  ProgramStep(Traversal.Admin<?, ?> traversal, Attachment attachment, Settings settings) {
    super(traversal);
    this.attachment = attachment;
    this.settings = settings;
    expect(
        attachment.host != null && attachment.host.hasTinkerComputer(),
        "the computer is not TinkerGraph's");
    expect(
        VertexProgramStrategy.getComputer(traversal.getStrategies())
            .filter(ProgramStep::isPlain)
            .isPresent(),
        "the computer has filters or settings");
    for (TraversalStrategy<?> strategy : traversal.getStrategies()) {
      String name = strategy.getClass().getSimpleName();
      boolean isHarmless =
          strategy instanceof TraversalStrategy.DecorationStrategy
              ? HARMLESS_DECORATIONS.contains(name)
              : !name.equals("ProductiveByStrategy");
      expect(
          Strategies.isOutriggers(strategy) || Strategies.isTinkerPops(strategy) && isHarmless,
          strategy + " may change a vertex program");
    }
    program = new Program(traversal.getBytecode());
    onComputer = replay();
    // This also verifies the steps, as the user's strategies would have.
    onComputer.applyStrategies();
    String shown = traversal.toString();
    expect(
        onComputer.toString().startsWith(shown.substring(0, shown.length() - 1)),
        "the steps differ from the traversal's bytecode");
  }

  private static boolean isPlain(Computer computer) {
    return computer.getVertices() == null
        && computer.getEdges() == null
        && computer.getPersist() == null
        && computer.getResultGraph() == null
        && computer.getConfiguration().isEmpty()
        && computer.getWorkers() == -1
        && (computer.getGraphComputerClass() == GraphComputer.class
            || computer.getGraphComputerClass().getSimpleName().equals("TinkerGraphComputer"));
  }

  private static void expect(boolean holds, String reason) {
    if (!holds) {
      throw new OutriggerException(reason);
    }
  }

  private Traversal.Admin<?, ?> replay() {
    TraversalSource source = getTraversal().getTraversalSource().orElseThrow();
    return Program.traversal(
        source.with("outrigger.mode", "off"), getTraversal().getBytecode().getStepInstructions());
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    if (results == null) {
      results = compute();
    }
    if (!results.hasNext()) {
      throw FastNoSuchElementException.instance();
    }
    return getTraversal().getTraverserGenerator().generate(results.next(), this, 1);
  }

  private Iterator<?> compute() {
    GraphTraversalSource plain =
        new GraphTraversalSource(getTraversal().getGraph().orElseThrow())
            .with("outrigger.mode", "off");
    try {
      Snapshot snapshot =
          attachment.snapshotFor(settings.forTraversal(Map.of("outrigger.mode", "require")));
      expect(snapshot != null, "there is no snapshot");
      program.expectNewKey(snapshot);
      return new ProgramResults(program, plain, this::rows).compute();
    } catch (OutriggerException refusal) {
      if (settings.get(Settings.MODE) == Mode.REQUIRE) {
        throw Execution.staysOnHost(traversal, refusal.getMessage());
      }
      attachment.status.declined("the engine refused a vertex program");
      Problems.LOG.debug("{} stays on the host: {}", this, refusal.getMessage());
      return replay();
    }
  }

  private List<Map<String, Object>> rows(String service, Map<String, Object> options) {
    Traversal.Admin<Object, Map<String, Object>> call =
        new DefaultTraversal<>(getTraversal().getGraph().orElseThrow());
    call.setStrategies(new DefaultTraversalStrategies());
    try (ServiceStep step = new ServiceStep(call, service, options, attachment)) {
      call.addStep(step);
      return call.toList();
    }
  }

  @Override
  public void reset() {
    super.reset();
    results = null;
  }

  @Override
  public String toString() {
    return "OutriggerStep(" + onComputer + ")";
  }
}
