package dev.outrigger.internal.translate;

import dev.outrigger.internal.engine.Engine;
import dev.outrigger.internal.engine.EngineException;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.BindReply;
import dev.outrigger.internal.proto.BindRequest;
import dev.outrigger.internal.proto.Failure;
import dev.outrigger.internal.proto.Listing;
import dev.outrigger.internal.snapshot.Snapshot;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;

/** Calls the binder, which is in the native library wherever the engine is. */
public final class Binder {
  private Binder() {}

  /**
   * Completes {@code listing} with the steps. Asks again with whatever the binder lacks: the
   * schema, or the matches of an expression.
   *
   * @throws Declined if no step can go to the engine
   */
  public static BindReply bind(
      Traversal.Admin<?, ?> traversal,
      Listing.Builder listing,
      Host host,
      Snapshot snapshot,
      Engine engine) {
    ListingWriter writer = new ListingWriter(host, snapshot);
    listing.setSteps(writer.list(traversal)).addAllConstants(writer.constants);
    BindRequest.Builder request =
        BindRequest.newBuilder()
            .setSchemaNumber(snapshot.number)
            .setListing(listing.build().toByteString());
    while (true) {
      BindReply reply;
      try {
        reply =
            engine.bind(
                request.clearParameters().addAllParameters(writer.predicates.parameters).build());
      } catch (EngineException problem) {
        Declined.unless(problem.failure() != Failure.FAILURE_DECLINED, problem.getMessage());
        throw problem;
      }
      if (reply.getNeedsSchema()) {
        request.setSchema(snapshot.schema());
      } else if (reply.getNeedsMatchesCount() > 0) {
        writer.predicates.match(reply.getNeedsMatchesList(), snapshot);
      } else {
        return reply;
      }
    }
  }
}
