package dev.outrigger;

import io.cucumber.core.backend.ObjectFactory;
import io.cucumber.plugin.ConcurrentEventListener;
import io.cucumber.plugin.event.DocStringArgument;
import io.cucumber.plugin.event.EventPublisher;
import io.cucumber.plugin.event.PickleStepTestStep;
import io.cucumber.plugin.event.Status;
import io.cucumber.plugin.event.StepArgument;
import io.cucumber.plugin.event.TestCaseFinished;
import io.cucumber.plugin.event.TestStep;
import io.cucumber.plugin.event.TestStepFinished;
import io.cucumber.plugin.event.TestStepStarted;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.apache.commons.configuration2.BaseConfiguration;
import org.apache.commons.configuration2.Configuration;
import org.apache.tinkerpop.gremlin.LoadGraphWith.GraphData;
import org.apache.tinkerpop.gremlin.features.StepDefinition;
import org.apache.tinkerpop.gremlin.features.World;
import org.apache.tinkerpop.gremlin.process.traversal.dsl.graph.GraphTraversalSource;
import org.apache.tinkerpop.gremlin.tinkergraph.services.TinkerDegreeCentralityFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.services.TinkerTextSearchFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerFactory;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerGraph;

/** The graphs of the feature suite, and a tally of what became of its scenarios. */
public final class GherkinWorld implements World, AutoCloseable {
  /** The message of each, by its place in the suite. */
  final Map<String, String> failures = new HashMap<>();

  /** A line for each read-only scenario: where it ran, its traversal, and the reasons. */
  final List<String> report = new ArrayList<>();

  int passed;
  int readOnly;
  int wholly;
  int partly;

  private final boolean isAccelerated;
  private final Map<GraphData, Outrigger> samples = new EnumMap<>(GraphData.class);
  private Outrigger current;
  private List<Long> before;
  private Map<String, Long> reasonsBefore;
  private String gremlin;

  GherkinWorld(boolean isAccelerated) {
    this.isAccelerated = isAccelerated;
  }

  @Override
  public GraphTraversalSource getGraphTraversalSource(GraphData data) {
    current = data == null ? attach(null) : samples.computeIfAbsent(data, GherkinWorld::attach);
    return isAccelerated ? current.traversal() : current.traversal().getGraph().traversal();
  }

  @Override
  public void afterEachScenario() {
    if (current != null && !samples.containsValue(current)) {
      current.close();
    }
  }

  @Override
  public void close() {
    samples.values().forEach(Outrigger::close);
  }

  private static Outrigger attach(GraphData data) {
    Configuration settings = new BaseConfiguration();
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_VERTEX_ID_MANAGER, "INTEGER");
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_EDGE_ID_MANAGER, "INTEGER");
    settings.setProperty(TinkerGraph.GREMLIN_TINKERGRAPH_VERTEX_PROPERTY_ID_MANAGER, "LONG");
    if (data == GraphData.CREW) {
      settings.setProperty(
          TinkerGraph.GREMLIN_TINKERGRAPH_DEFAULT_VERTEX_PROPERTY_CARDINALITY, "list");
    }
    TinkerGraph graph = TinkerGraph.open(settings);
    graph.getServiceRegistry().registerService(new TinkerTextSearchFactory<>(graph));
    graph.getServiceRegistry().registerService(new TinkerDegreeCentralityFactory(graph));
    Map<GraphData, Consumer<TinkerGraph>> fillers =
        Map.of(
            GraphData.CLASSIC,
            TinkerFactory::generateClassic,
            GraphData.MODERN,
            TinkerFactory::generateModern,
            GraphData.CREW,
            TinkerFactory::generateTheCrew,
            GraphData.SINK,
            TinkerFactory::generateKitchenSink,
            GraphData.GRATEFUL,
            TinkerFactory::generateGratefulDead);
    if (data != null) {
      fillers.get(data).accept(graph);
    }
    return Deployment.IN_PROCESS.attach(graph, "mode=force");
  }

  private static boolean runsTheQuery(TestStep step) {
    return step instanceof PickleStepTestStep
        && ((PickleStepTestStep) step).getStep().getText().startsWith("iterated");
  }

  private void started(TestStepStarted event) {
    if (event.getTestStep() instanceof PickleStepTestStep) {
      StepArgument argument = ((PickleStepTestStep) event.getTestStep()).getStep().getArgument();
      if (argument instanceof DocStringArgument) {
        gremlin = ((DocStringArgument) argument).getContent().replaceAll("\\s*\n\\s*", "");
      }
    }
    if (runsTheQuery(event.getTestStep()) && current != null) {
      current.awaitSnapshot();
      before = counts();
      reasonsBefore = current.attachment.status.getReasons();
    }
  }

  private void finished(TestStepFinished event) {
    if (!runsTheQuery(event.getTestStep()) || event.getResult().getStatus() != Status.PASSED) {
      return;
    }
    List<Long> after = counts();
    if (after.get(0).equals(before.get(0))) {
      boolean wasDispatched = after.get(1) > before.get(1);
      boolean wasDeclined = after.get(2) > before.get(2);
      readOnly++;
      wholly += wasDispatched && !wasDeclined ? 1 : 0;
      partly += wasDispatched && wasDeclined ? 1 : 0;
      Map<String, Long> reasons = new TreeMap<>(current.attachment.status.getReasons());
      reasons.entrySet().removeAll(reasonsBefore.entrySet());
      String place = !wasDispatched ? "host" : wasDeclined ? "partly" : "wholly";
      report.add(place + "\t" + gremlin + "\t" + String.join("\t", reasons.keySet()));
    }
  }

  private List<Long> counts() {
    return List.of(
        current.attachment.host.version(),
        current.attachment.status.getDispatched(),
        current.attachment.status.getDeclined());
  }

  private void finished(TestCaseFinished event) {
    if (event.getResult().getStatus() == Status.PASSED) {
      passed++;
    } else if (event.getResult().getStatus() == Status.FAILED) {
      failures.put(
          event.getTestCase().getUri() + ":" + event.getTestCase().getLocation().getLine(),
          event.getTestCase().getName() + ": " + event.getResult().getError());
    }
  }

  /** Cucumber makes this by name, so it finds the world in a static field. */
  public static final class Glue implements ObjectFactory, ConcurrentEventListener {
    static GherkinWorld world;

    private StepDefinition steps;

    @Override
    public void setEventPublisher(EventPublisher events) {
      events.registerHandlerFor(TestStepStarted.class, world::started);
      events.registerHandlerFor(TestStepFinished.class, world::finished);
      events.registerHandlerFor(TestCaseFinished.class, world::finished);
    }

    @Override
    public void start() {
      steps = new StepDefinition(world);
    }

    @Override
    public void stop() {
      steps = null;
    }

    @Override
    public boolean addClass(Class<?> glue) {
      return true;
    }

    @Override
    public <G> G getInstance(Class<G> glue) {
      return glue.cast(steps);
    }
  }
}
