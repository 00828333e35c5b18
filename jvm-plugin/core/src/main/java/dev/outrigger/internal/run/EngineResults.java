package dev.outrigger.internal.run;

import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Dispatch;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.TraverserGenerator;

/** Turns the batches of a query into traversers, reading a batch only when it is needed. */
final class EngineResults {
  private final Call call;
  private final Dispatch dispatch;
  private final ElementIndex elements;
  private final Host host;
  private final Step<Object, Object> step;
  private final TraverserGenerator generator;
  private final List<Traverser.Admin<Object>> inputs;
  private final Consumer<ResultBatch> onBatch;

  private Rows rows;
  private int next;
  private boolean ended;
  private Map<Object, Long> map;

  EngineResults(
      Call call,
      Dispatch dispatch,
      Snapshot snapshot,
      Host host,
      Step<Object, Object> step,
      List<Traverser.Admin<Object>> inputs,
      Consumer<ResultBatch> onBatch) {
    this.call = call;
    this.dispatch = dispatch;
    this.elements = dispatch.output == null ? null : snapshot.elements(dispatch.output);
    this.host = host;
    this.step = step;
    this.generator = step.getTraversal().getTraverserGenerator();
    this.inputs = dispatch.keepsOrigins ? inputs : null;
    this.onBatch = onBatch;
  }

  /** Reads all that the first traverser needs. Until this returns, the host can still take over. */
  void start() {
    receive();
    if (dispatch.makesMap) {
      map = new HashMap<>();
      for (; hasRow(); next++) {
        map.put(rows.objects[next], rows.bulk(next));
      }
    }
  }

  /** Null at the end. */
  Traverser.Admin<Object> next() {
    if (map != null) {
      Object result = map;
      map = null;
      return generator.generate(result, step, 1);
    }
    if (!hasRow()) {
      return null;
    }
    int row = next++;
    if (inputs == null) {
      return generator.generate(rows.objects[row], step, rows.bulk(row));
    }
    Traverser.Admin<Object> origin = inputs.get(rows.origin(row));
    Traverser.Admin<Object> result =
        dispatch.moves ? origin.split(rows.objects[row], step) : origin.split();
    result.setBulk(rows.bulk(row));
    return result;
  }

  /** Skips elements that were removed after the query began, as the host's own steps would. */
  private boolean hasRow() {
    while (next == rows.objects.length ? !ended : rows.objects[next] == null) {
      if (next == rows.objects.length) {
        receive();
      } else {
        next++;
      }
    }
    return next < rows.objects.length;
  }

  private void receive() {
    ResultBatch batch = call.receive(ResultBatch.parser());
    rows = new Rows(batch, elements);
    next = 0;
    ended = batch.getLast();
    if (ended) {
      call.close();
    }
    if (elements != null) {
      host.resolve(rows.objects, dispatch.output, step.getTraversal());
    }
    onBatch.accept(batch);
  }
}
