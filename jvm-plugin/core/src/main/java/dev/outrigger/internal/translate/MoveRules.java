package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Direction;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.Hop;
import dev.outrigger.internal.proto.Slot;
import dev.outrigger.internal.proto.Step;
import dev.outrigger.internal.proto.Unit;
import dev.outrigger.internal.snapshot.Coverage;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Locale;
import java.util.Optional;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;

/** The steps that move through the graph. */
public final class MoveRules {
  private MoveRules() {}

  /** V() or E(), without whatever a host has folded into it. */
  public static void scan(GraphStep<?, ?> step, Run run) {
    Declined.unless(!run.context.outline.host.isLookup(step), RunFinder.LOOKUP);
    if (!step.isStartStep()) {
      run.branch();
      // The host stops a child at its first result, and the engine scans it all for each parent.
      run.isGamble |= run.isInScope;
    }
    scan(step.returnsVertex(), run);
    run.context.reachesVertices |= step.returnsVertex();
    run.context.readsEveryEdgeLabel |= step.returnsEdge();
    run.isDistinct = step.isStartStep();
    run.isHome = step.isStartStep();
  }

  /** All vertices or all edges. */
  public static void scan(boolean vertices, Run run) {
    Element kind = vertices ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE;
    run.add(Step.newBuilder().setScan(kind), vertices ? "V()" : "E()");
    run.moveTo(Shape.of(kind));
    run.missesLabels = run.snapshot.coverage.gap(kind).orElse(null);
    run.estimate = run.estimate.scanned(run.snapshot.elements(kind).size());
  }

  /** out(), inE() and the rest, without whatever a host has folded into them. */
  public static void hop(VertexStep<?> step, Run run) {
    Hop hop = hopOf(step, run);
    if (step.returnsEdge()) {
      run.save(Slot.SLOT_HOP_START_VALUE);
    }
    run.add(Step.newBuilder().setHop(hop), word(step));
    run.moveTo(step.returnsEdge() ? Shape.EDGES : Shape.VERTICES);
    run.branch();
    run.isOnEdgesOfHop = step.returnsEdge();
    run.estimate =
        run.estimate.hopped(run.snapshot.degrees, step.getDirection(), step.getEdgeLabels());
  }

  private static Hop hopOf(VertexStep<?> step, Run run) {
    run.expect(Shape.VERTICES);
    Hop.Builder hop =
        Hop.newBuilder()
            .setDirection(direction(step.getDirection()))
            .setToEdges(step.returnsEdge());
    Coverage coverage = run.snapshot.coverage;
    boolean isInward = step.getDirection() != org.apache.tinkerpop.gremlin.structure.Direction.OUT;
    for (String label : step.getEdgeLabels()) {
      hop.addLabels(Literals.text(label));
      expectCovered(coverage.gap(Element.ELEMENT_EDGE, label), run);
      expectCovered(coverage.incomingGap(label).filter(gap -> isInward), run);
      run.context.edgeLabels.add(label);
    }
    if (hop.getLabelsCount() == 0) {
      expectCovered(coverage.gap(Element.ELEMENT_EDGE), run);
      expectCovered(coverage.incomingGap().filter(gap -> isInward), run);
      run.context.readsEveryEdgeLabel = true;
    }
    run.context.reachesVertices |= step.returnsVertex();
    return hop.build();
  }

  /** For a host that follows a label once, however often it is named. */
  public static void expectDistinct(String... names) {
    Declined.unless(
        new HashSet<>(Arrays.asList(names)).size() == names.length,
        "a label or a key is named twice");
  }

  private static void expectCovered(Optional<String> gap, Run run) {
    if (gap.isPresent()) {
      if (run.snapshot.coverage.mayHeal()) {
        run.snapshot.doubt();
      }
      throw new Declined(gap.get());
    }
  }

  private static String word(VertexStep<?> step) {
    return name(step.getDirection())
        + (step.returnsEdge() ? "E(" : "(")
        + String.join(",", step.getEdgeLabels())
        + ")";
  }

  static void ends(org.apache.tinkerpop.gremlin.structure.Direction direction, Run run) {
    run.expect(Shape.EDGES);
    run.add(Step.newBuilder().setEnds(direction(direction)), name(direction) + "V()");
    run.context.reachesVertices = true;
    run.isSingle &= direction != org.apache.tinkerpop.gremlin.structure.Direction.BOTH;
    run.moveTo(Shape.VERTICES);
    run.estimate = run.estimate.visited(1);
  }

  static void otherEnd(Run run) {
    Declined.unless(
        run.isOnEdgesOfHop, "the engine runs otherV() only after a hop to edges and its filters");
    run.add(Step.newBuilder().setOtherEnd(Unit.getDefaultInstance()), "otherV()");
    run.context.reachesVertices = true;
    run.moveTo(Shape.VERTICES);
    run.estimate = run.estimate.visited(1);
  }

  private static Direction direction(org.apache.tinkerpop.gremlin.structure.Direction direction) {
    return Direction.valueOf("DIRECTION_" + direction.name());
  }

  private static String name(org.apache.tinkerpop.gremlin.structure.Direction direction) {
    return direction.name().toLowerCase(Locale.ROOT);
  }
}
