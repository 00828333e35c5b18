package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.BindReply;
import dev.outrigger.internal.proto.BindRequest;
import dev.outrigger.internal.proto.BoundRun;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Listing;
import dev.outrigger.internal.proto.Plan;
import dev.outrigger.internal.snapshot.Description;
import dev.outrigger.internal.snapshot.Snapshot;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/**
 * Calls the binder for one traversal. The binder is in the native library wherever the engine is.
 * Immutable, and holds on to no version of the graph.
 */
public final class Binder {
  /**
   * Whether a plan may count on the vertices being in the host's order, as only a scan has them.
   */
  public final boolean mayRestOnScanOrder;

  private final Engine engine;
  private final Description description;
  private final BindRequest request;
  private final StringTests stringTests;

  /** Completes {@code listing} with the steps. */
  public Binder(
      Traversal.Admin<?, ?> traversal,
      Listing.Builder listing,
      Host host,
      Snapshot snapshot,
      Engine engine) {
    ListingWriter writer = new ListingWriter(host, snapshot);
    listing.setSteps(writer.list(traversal)).addAllConstants(writer.constants);
    this.mayRestOnScanOrder = writer.hasDedupAfterSort && snapshot.isAsScanned();
    this.engine = engine;
    this.description = snapshot.description;
    this.stringTests = writer.predicates.stringTests;
    this.request =
        BindRequest.newBuilder()
            .setSchemaNumber(description.number)
            .setListing(listing.build().toByteString())
            .addAllParameters(writer.predicates.parameters)
            .build();
  }

  private Binder(Binder earlier, Description description) {
    this.mayRestOnScanOrder = earlier.mayRestOnScanOrder;
    this.engine = earlier.engine;
    this.description = description;
    this.stringTests = earlier.stringTests;
    this.request = earlier.request.toBuilder().setSchemaNumber(description.number).build();
  }

  /** For the same steps, and the types of a later snapshot. */
  public Binder on(Snapshot later) {
    return new Binder(this, later.description);
  }

  /**
   * Divides the steps into runs.
   *
   * @throws Declined if no step can go to the engine
   */
  public BindReply bind() {
    try {
      return bind(request);
    } catch (EngineException problem) {
      Declined.unless(problem.failure() != Failure.FAILURE_DECLINED, problem.getMessage());
      throw problem;
    }
  }

  /**
   * The plan of one of those runs, with the strings of {@code current} that pass its regular
   * expressions. The caller has retained that snapshot.
   */
  public Plan planOn(BoundRun run, Snapshot current) {
    if (run.getRegexUsesCount() == 0) {
      return run.getPlan();
    }
    BindRequest.Builder matched = request.toBuilder();
    stringTests
        .match(run.getRegexUsesList(), engine, current)
        .forEach(
            (number, matches) ->
                matched.setParameters(
                    number, request.getParameters(number).toBuilder().setMatches(matches)));
    return bind(matched.build()).getRunsList().stream()
        .filter(again -> again.getStart() == run.getStart() && again.getEnd() == run.getEnd())
        .findAny()
        .orElseThrow()
        .getPlan();
  }

  private BindReply bind(BindRequest withoutSchema) {
    BindReply reply = engine.bind(withoutSchema);
    return reply.getNeedsSchema()
        ? engine.bind(withoutSchema.toBuilder().setSchema(description.schema).build())
        : reply;
  }
}
