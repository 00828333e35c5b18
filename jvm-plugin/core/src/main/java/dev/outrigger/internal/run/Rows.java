package dev.outrigger.internal.run;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.ResultBatch;
import dev.outrigger.internal.proto.ValueType;
import dev.outrigger.internal.snapshot.ElementIndex;
import java.util.List;

/** One batch of results, as the host's objects. */
final class Rows {
  final Object[] objects;

  private final long[] bulks;
  private final int[] origins;

  Rows(ResultBatch batch, Object[] objects) {
    this.objects = objects;
    this.bulks = Columns.longs(batch.getBulks());
    this.origins = Columns.ints(batch.getOrigins());
  }

  long bulk(int row) {
    return bulks.length == 0 ? 1 : bulks[row];
  }

  int origin(int row) {
    return origins[row];
  }

  /** The handles of the elements. */
  static Object[] elements(ResultBatch batch, ElementIndex elements) {
    int[] indices = Columns.ints(batch.getIndices());
    Object[] objects = new Object[indices.length];
    for (int row = 0; row < indices.length; row++) {
      objects[row] = elements.get(indices[row]);
    }
    return objects;
  }

  static Object[] values(ResultBatch batch) {
    long[] bits = Columns.longs(batch.getValues());
    ValueType type = batch.getType();
    List<String> texts = batch.getTextsList();
    Object[] objects = new Object[bits.length];
    for (int row = 0; row < bits.length; row++) {
      objects[row] = value(type, bits[row], texts);
    }
    return objects;
  }

  private static Object value(ValueType type, long bits, List<String> texts) {
    switch (type) {
      case VALUE_TYPE_BOOLEAN:
        return bits != 0;
      case VALUE_TYPE_BYTE:
        return (byte) bits;
      case VALUE_TYPE_SHORT:
        return (short) bits;
      case VALUE_TYPE_INT:
        return (int) bits;
      case VALUE_TYPE_LONG:
        return bits;
      case VALUE_TYPE_FLOAT:
        return (float) Double.longBitsToDouble(bits);
      case VALUE_TYPE_DOUBLE:
        return Double.longBitsToDouble(bits);
      case VALUE_TYPE_STRING:
        return texts.get((int) bits);
      default:
        throw new IllegalStateException("the engine sent values of type " + type);
    }
  }
}
