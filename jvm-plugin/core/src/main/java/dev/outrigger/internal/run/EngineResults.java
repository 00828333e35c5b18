package dev.outrigger.internal.run;

import dev.outrigger.internal.engine.Call;
import dev.outrigger.internal.host.Host;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.proto.Saved;
import dev.outrigger.internal.snapshot.ElementIndex;
import dev.outrigger.internal.snapshot.Snapshot;
import dev.outrigger.internal.translate.Dispatch;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.TraverserGenerator;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.BulkSet;

/** Turns the batches of a query into traversers, reading a batch only when it is needed. */
final class EngineResults {
  private final Call call;
  private final Dispatch dispatch;
  private final Map<Element, ElementIndex> elements = new EnumMap<>(Element.class);
  private final Host host;
  private final Step<Object, Object> step;
  private final TraverserGenerator generator;
  private final List<Traverser.Admin<Object>> inputs;
  private final Consumer<ResultBatch> onBatch;

  private Rows rows;

  /** For each row, a map with the value to write, if it has one. */
  private Object[] computed;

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
    for (Element kind : List.of(Element.ELEMENT_VERTEX, Element.ELEMENT_EDGE)) {
      elements.put(kind, snapshot.elements(kind));
    }
    this.host = host;
    this.step = step;
    this.generator = step.getTraversal().getTraverserGenerator();
    this.inputs = dispatch.keepsOrigins ? inputs : null;
    this.onBatch = onBatch;
  }

  /** Reads all that the first traverser needs. Until this returns, the host can still take over. */
  void start() {
    Map<String, BulkSet<Object>> aggregates = new HashMap<>();
    for (Saved saved : receive().getAggregatesList()) {
      Rows members = new Rows(saved.getRows(), objects(saved));
      BulkSet<Object> set =
          aggregates.computeIfAbsent(
              dispatch.aggregates.get(saved.getSlot()), key -> new BulkSet<>());
      for (int row = 0; row < members.objects.length; row++) {
        if (members.objects[row] != null) {
          set.add(members.objects[row], members.bulk(row));
        }
      }
    }
    if (dispatch.makesMap) {
      map = dispatch.sortsMap ? new LinkedHashMap<>() : new HashMap<>();
      for (; hasRow(); next++) {
        map.put(rows.objects[next], rows.bulk(next));
      }
    }
    aggregates.forEach(step.getTraversal().getSideEffects()::add);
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

  /** The value to write to {@code element}, if that is the latest result; otherwise null. */
  Object valueFor(Object element) {
    boolean isLatest =
        computed != null
            && next > 0
            && rows.objects[next - 1] == element
            && computed[next - 1] != null;
    return isLatest
        ? ((Map<?, ?>) computed[next - 1]).values().stream().findAny().orElse(null)
        : null;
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

  private ResultBatch receive() {
    ResultBatch batch = call.receive(ResultBatch.parser());
    next = 0;
    ended = batch.getLast();
    if (ended) {
      call.close();
    }
    boolean isComposite = dispatch.composite != null && !dispatch.computesWrite;
    rows = new Rows(batch, isComposite ? composites(batch) : objects(batch, dispatch.output));
    computed = dispatch.computesWrite ? composites(batch) : null;
    onBatch.accept(batch);
    return batch;
  }

  /** Null where one of a result's elements is gone. */
  private Object[] composites(ResultBatch batch) {
    int[] slots = batch.getHistoryList().stream().mapToInt(Saved::getSlot).toArray();
    Object[][] columns =
        batch.getHistoryList().stream().map(this::objects).toArray(Object[][]::new);
    Object[] built = new Object[columns.length == 0 ? 0 : columns[0].length];
    Object[] entries = new Object[columns.length];
    for (int row = 0; row < built.length; row++) {
      boolean isWhole = true;
      for (int at = 0; at < columns.length; at++) {
        entries[at] = columns[at][row];
        isWhole &= entries[at] != null;
      }
      built[row] = isWhole ? dispatch.composite.build(slots, entries) : null;
    }
    return built;
  }

  private Object[] objects(Saved saved) {
    return objects(saved.getRows(), saved.hasElement() ? saved.getElement() : null);
  }

  /** {@code kind} is null for values. */
  private Object[] objects(ResultBatch batch, Element kind) {
    if (kind == null) {
      return Rows.values(batch);
    }
    Object[] objects = Rows.elements(batch, elements.get(kind));
    host.resolve(objects, kind, step.getTraversal());
    return objects;
  }
}
