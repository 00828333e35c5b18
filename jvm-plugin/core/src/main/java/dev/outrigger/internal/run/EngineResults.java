package dev.outrigger.internal.run;

import dev.outrigger.internal.dispatch.Dispatch;
import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Assembly;
import dev.outrigger.internal.proto.FilledSideEffect;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.proto.Saved;
import dev.outrigger.internal.snapshot.Snapshot;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.TraversalSideEffects;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.TraverserGenerator;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.BulkSet;

/** Turns the batches of a query into traversers, reading a batch only when it is needed. */
final class EngineResults {
  private final Call call;
  private final Dispatch dispatch;
  private final Decoder decoder;
  private final Step<Object, Object> step;
  private final TraverserGenerator generator;
  private final List<Traverser.Admin<Object>> inputs;
  private final Consumer<ResultBatch> onBatch;

  // The current batch.
  private Object[] objects;
  private long[] bulks;
  private int[] origins;

  /** For each row, a map with the value to write, if it has one. */
  private Object[] computed;

  private int next;
  private boolean ended;
  private long replicaOrder;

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
    this.decoder = new Decoder(snapshot, host, step.getTraversal());
    this.step = step;
    this.generator = step.getTraversal().getTraverserGenerator();
    this.inputs = dispatch.run.getKeepsOrigins() ? inputs : null;
    this.onBatch = onBatch;
  }

  /** Reads all that the first traverser needs. Until this returns, the host can still take over. */
  void start() {
    Map<Integer, BulkSet<Object>> added = new HashMap<>();
    ResultBatch first = receive();
    replicaOrder = first.getOrder();
    for (Saved saved : first.getSideEffectsList()) {
      BulkSet<Object> set = added.computeIfAbsent(saved.getSlot(), unused -> new BulkSet<>());
      Object[] members = decoder.objects(saved.getRows());
      long[] counts = Columns.longs(saved.getRows().getBulks());
      for (int row = 0; row < members.length; row++) {
        if (members[row] != Decoder.GONE) {
          set.add(members[row], bulk(counts, row));
        }
      }
    }
    Assembly.Kind kind = dispatch.run.hasAssembly() ? dispatch.run.getAssembly().getKind() : null;
    if (kind == Assembly.Kind.COUNTS || kind == Assembly.Kind.SORTED_COUNTS) {
      Map<Object, Long> map =
          kind == Assembly.Kind.COUNTS ? new HashMap<>() : new LinkedHashMap<>();
      for (; hasRow(); next++) {
        map.put(objects[next], bulk(bulks, next));
      }
      objects = new Object[] {map};
      bulks = new long[0];
      next = 0;
    }
    added.forEach((number, set) -> fill(dispatch.run.getSideEffects(number), set));
    if (kind == Assembly.Kind.SIDE_EFFECT) {
      String key = dispatch.run.getSideEffects(dispatch.run.getAssembly().getSideEffect()).getKey();
      Arrays.fill(objects, step.getTraversal().getSideEffects().get(key));
    }
  }

  /** After {@link #start}, what tells a page of one replica from that of another. */
  long replicaOrder() {
    return replicaOrder;
  }

  /** Gives the host's side effect the objects that were added, with their bulks. */
  private void fill(FilledSideEffect sideEffect, BulkSet<Object> added) {
    TraversalSideEffects host = step.getTraversal().getSideEffects();
    if (sideEffect.getKind() == FilledSideEffect.Kind.FINAL) {
      host.set(sideEffect.getKey(), added.iterator().next());
    } else {
      boolean isBag = sideEffect.getKind() == FilledSideEffect.Kind.BAG;
      host.add(sideEffect.getKey(), isBag ? added : added.asBulk());
    }
  }

  /** Null at the end. */
  Traverser.Admin<Object> next() {
    if (!hasRow()) {
      return null;
    }
    int row = next++;
    if (inputs == null) {
      return generator.generate(objects[row], step, bulk(bulks, row));
    }
    Traverser.Admin<Object> origin = inputs.get(origins[row]);
    Traverser.Admin<Object> result =
        dispatch.run.getMoves() ? origin.split(objects[row], step) : origin.split();
    result.setBulk(bulk(bulks, row));
    return result;
  }

  /** The value to write to {@code element}, if that is the latest result; otherwise null. */
  Object valueFor(Object element) {
    if (computed == null
        || next == 0
        || objects[next - 1] != element
        || computed[next - 1] == Decoder.GONE) {
      return null;
    }
    Iterator<?> values = ((Map<?, ?>) computed[next - 1]).values().iterator();
    return values.hasNext() ? values.next() : null;
  }

  private static long bulk(long[] bulks, int row) {
    return bulks.length == 0 ? 1 : bulks[row];
  }

  /** Skips elements that were removed after the query began, as the host's own steps would. */
  private boolean hasRow() {
    while (next == objects.length ? !ended : objects[next] == Decoder.GONE) {
      if (next == objects.length) {
        receive();
      } else {
        next++;
      }
    }
    return next < objects.length;
  }

  private ResultBatch receive() {
    ResultBatch batch = call.receive(ResultBatch.parser());
    next = 0;
    ended = batch.getLast();
    if (ended) {
      call.close();
    }
    boolean isComposite = batch.getHistoryCount() > 0 && dispatch.run.hasAssembly();
    objects =
        isComposite && !dispatch.run.getComputesWrite()
            ? composites(batch)
            : decoder.objects(batch);
    computed = dispatch.run.getComputesWrite() ? composites(batch) : null;
    bulks = Columns.longs(batch.getBulks());
    origins = Columns.ints(batch.getOrigins());
    onBatch.accept(batch);
    return batch;
  }

  private Object[] composites(ResultBatch batch) {
    int[] slots = batch.getHistoryList().stream().mapToInt(Saved::getSlot).toArray();
    Object[][] columns =
        batch.getHistoryList().stream()
            .map(saved -> decoder.objects(saved.getRows()))
            .toArray(Object[][]::new);
    Object[] built = new Object[columns.length == 0 ? 0 : columns[0].length];
    Assembler assembler =
        built.length == 0 ? null : new Assembler(dispatch.run.getAssembly(), slots);
    Object[] entries = new Object[columns.length];
    for (int row = 0; row < built.length; row++) {

      for (int at = 0; at < columns.length; at++) {
        entries[at] = columns[at][row];
      }
      built[row] = assembler.build(entries);
    }
    return built;
  }
}
