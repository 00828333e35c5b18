package dev.outrigger.internal.run;

import dev.outrigger.internal.dispatch.Dispatch;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Input;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.traverser.util.TraverserSet;

/** The traversers that the host's earlier steps give a run. Kept, in case the host must answer. */
final class Inputs<S> {
  /** Bounds the heap that a run holds, and fits one message. */
  private static final int MAX_ROWS = 1 << 22;

  /** Input that is past this size, and whose order is free, merges as in a barrier. */
  private static final int FIRST_MERGE = 1 << 16;

  private final Dispatch dispatch;
  private List<Traverser.Admin<S>> traversers = new ArrayList<>();

  Inputs(Dispatch dispatch) {
    this.dispatch = dispatch;
  }

  /** Takes all of {@code starts}. Returns null, or else why it stopped short. */
  String drain(Iterator<Traverser.Admin<S>> starts, BooleanSupplier stillFresh) {
    int mergeAt =
        dispatch.run.getInputIsOrdered() || dispatch.run.getKeepsOrigins()
            ? Integer.MAX_VALUE
            : FIRST_MERGE;
    while (starts.hasNext()) {
      traversers.add(starts.next());
      if (!stillFresh.getAsBoolean()) {
        return "the graph was written to while earlier steps ran";
      }
      if (traversers.size() >= mergeAt) {
        TraverserSet<S> merged = new TraverserSet<>();
        merged.addAll(traversers);
        traversers = new ArrayList<>(merged);
        mergeAt = Math.max(mergeAt, 4 * traversers.size());
      }
      if (traversers.size() > MAX_ROWS) {
        return "earlier steps give over " + MAX_ROWS + " traversers";
      }
    }
    return null;
  }

  /** Null if some traverser is not at an element of the snapshot, of the kind that was planned. */
  Input encode(Snapshot snapshot, Host host, Traversal.Admin<?, ?> traversal) {
    ElementIndex elements = snapshot.elements(dispatch.run.getInput());
    int[] indices = new int[traversers.size()];
    long[] bulks = new long[indices.length];
    for (int row = 0; row < indices.length; row++) {
      indices[row] =
          host.indexOf(traversers.get(row).get(), dispatch.run.getInput(), elements, traversal);
      bulks[row] = traversers.get(row).bulk();
      if (indices[row] < 0 || bulks[row] <= 0) {
        return null;
      }
    }
    return Input.newBuilder()
        .setElement(dispatch.run.getInput())
        .setIndices(Columns.pack(indices, indices.length))
        .setBulks(Columns.pack(bulks, bulks.length))
        .setOrdered(dispatch.run.getInputIsOrdered())
        .setOrigins(dispatch.run.getKeepsOrigins())
        .build();
  }

  List<Traverser.Admin<S>> traversers() {
    return traversers;
  }
}
