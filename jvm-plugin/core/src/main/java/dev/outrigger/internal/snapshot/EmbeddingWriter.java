package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Chunk;
import dev.outrigger.internal.proto.EmbeddingsRef;
import dev.outrigger.internal.proto.VectorIndex;
import java.util.Arrays;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * Streams the vectors of one key to the engine, which checks them. A value that is not a vector is
 * sent with the length 0, which the engine records as a flaw.
 */
final class EmbeddingWriter {
  private static final int MAX_DIMENSION = 1 << 16;
  private static final int CHUNK_ROWS = 1024;
  private static final int CHUNK_FLOATS = 1 << 17;

  private final int number;
  private final Consumer<Chunk> sink;
  private final int[] rows = new int[CHUNK_ROWS];
  private final long[] lengths = new long[CHUNK_ROWS];
  private float[] floats = new float[0];
  private int size;
  private int floatCount;

  EmbeddingWriter(int number, Consumer<Chunk> sink) {
    this.number = number;
    this.sink = sink;
  }

  /** Rows must not descend. Several values on one element count as a flaw. */
  void add(int row, Object value) {
    if (size > 0 && rows[size - 1] == row) {
      floatCount -= (int) lengths[size - 1];
      lengths[size - 1] = 0;
      return;
    } else if (size == CHUNK_ROWS || floatCount > CHUNK_FLOATS) {
      flush();
    }
    float[] vector = Columns.vector(value);
    int length = vector == null || vector.length > MAX_DIMENSION ? 0 : vector.length;
    if (floatCount + length > floats.length) {
      floats = Arrays.copyOf(floats, 2 * (floatCount + length));
    }
    if (length > 0) {
      System.arraycopy(vector, 0, floats, floatCount, length);
    }
    floatCount += length;
    rows[size] = row;
    lengths[size++] = length;
  }

  /** Sends what is buffered, and describes the column. */
  EmbeddingsRef finish(Optional<VectorIndex> index) {
    flush();
    EmbeddingsRef.Builder ref = EmbeddingsRef.newBuilder().setColumn(number);
    index.ifPresent(ref::setIndex);
    return ref.build();
  }

  private void flush() {
    sink.accept(
        Chunk.newBuilder()
            .setColumn(number)
            .setRows(Columns.pack(rows, size))
            .setValues(Columns.pack(lengths, size))
            .setFloats(Columns.pack(floats, floatCount))
            .build());
    size = 0;
    floatCount = 0;
  }
}
