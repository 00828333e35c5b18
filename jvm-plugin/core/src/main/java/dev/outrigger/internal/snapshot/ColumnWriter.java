package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.engine.Values;
import dev.outrigger.internal.proto.Boxed;
import dev.outrigger.internal.proto.Chunk;
import dev.outrigger.internal.proto.ColumnRef;
import dev.outrigger.internal.proto.Fixed;
import dev.outrigger.internal.proto.ValueType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * Streams one column to the engine in chunks.
 *
 * <p>The first value settles the type and the qualifier. Values go as 64 bits each until one does
 * not fit those, and all go boxed from then on. Until then strings are dictionary-encoded, and each
 * is sent once, with the first chunk that uses it.
 */
final class ColumnWriter {
  private static final int CHUNK_ROWS = 4096;
  private static final int CHUNK_CHARS = 1 << 18;

  final int number;
  private final Consumer<Chunk> sink;
  private final Map<String, Integer> codes = new HashMap<>();
  private final List<String> texts = new ArrayList<>();

  private ValueType type = ValueType.VALUE_TYPE_STRING;
  private int qualifier;

  /** The class whose values need no closer look; null if there is none. */
  private Class<?> plainClass;

  private boolean isBoxing;
  private boolean hasOpaque;
  private int lastRow = -1;

  /** Whether some row has no value or several, so that chunks must list their rows. */
  private boolean listsRows;

  // The next chunk. The rows of the boxed follow those of the values.
  private int[] rows = new int[8];
  private long[] values = new long[8];
  private final List<Boxed> boxed = new ArrayList<>();
  private int size;
  private int sentTexts;
  private int unsentChars;

  ColumnWriter(int number, Consumer<Chunk> sink) {
    this.number = number;
    this.sink = sink;
  }

  /** Rows must not descend. */
  void add(int row, Object value) {
    if (value != null && value.getClass() == plainClass) {
      if (plainClass != String.class) {
        addBits(row, Values.bits(type, value));
        return;
      }
      Integer code = codes.get(value);
      if (code != null) {
        addBits(row, code);
        return;
      }
    }
    addAny(row, value);
  }

  /** Adds a value that is already in its wire form. */
  void addBits(int row, long bits) {
    if (size == values.length) {
      rows = Arrays.copyOf(rows, 2 * size);
      values = Arrays.copyOf(values, 2 * size);
    }
    listsRows |= row != lastRow + 1;
    lastRow = row;
    rows[size] = row;
    values[size++] = bits;
    if (size == CHUNK_ROWS || unsentChars > CHUNK_CHARS) {
      flush();
    }
  }

  /** Adds an id. Once one is opaque, none is of use to the engine. */
  void addId(int row, Object id) {
    if (!hasOpaque) {
      add(row, id);
    }
  }

  /** Hands the number of a column that is still empty to a writer of vectors. */
  EmbeddingWriter asEmbeddings() {
    return new EmbeddingWriter(number, sink);
  }

  void flush() {
    if (size == 0) {
      return;
    }
    Chunk.Builder chunk =
        Chunk.newBuilder()
            .setColumn(number)
            .setValues(Columns.pack(values, size - boxed.size()))
            .addAllTexts(texts.subList(sentTexts, texts.size()))
            .addAllBoxed(boxed);
    if (listsRows) {
      chunk.setRows(Columns.pack(rows, size));
    }
    sink.accept(chunk.build());
    boxed.clear();
    size = 0;
    sentTexts = texts.size();
    unsentChars = 0;
  }

  boolean isEmpty() {
    return lastRow < 0;
  }

  boolean hasOpaque() {
    return hasOpaque;
  }

  /** Sends what is buffered, and describes the column. */
  ColumnRef finish() {
    flush();
    return ColumnRef.newBuilder().setColumn(number).setType(type).setQualifier(qualifier).build();
  }

  /** As {@link #finish}, after {@link #addId}. */
  ColumnRef finishIds() {
    return hasOpaque
        ? ColumnRef.newBuilder().setColumn(number).setType(ValueType.VALUE_TYPE_UNHELD).build()
        : finish();
  }

  private void addAny(int row, Object value) {
    ValueType given = Values.typeOf(value);
    boolean isText = given == ValueType.VALUE_TYPE_STRING;
    hasOpaque |= Values.isOpaque(given);
    if (isEmpty()) {
      type = given;
      plainClass = isText || Values.hasBits(given) ? value.getClass() : null;
      qualifier = Values.box(given, value).getFixed().getQualifier();
    }
    if (isBoxing || given != type) {
      addBoxed(row, Values.box(given, value));
    } else if (isText) {
      addBits(row, newCode((String) value));
    } else if (Values.hasBits(given)) {
      addBits(row, Values.bits(given, value));
    } else {
      addIfNarrow(row, Values.box(given, value));
    }
  }

  /** A null and an opaque value have an empty {@code Fixed}, and so the bits 0. */
  private void addIfNarrow(int row, Boxed value) {
    Fixed fixed = value.getFixed();
    if (fixed.getHigh() == 0 && fixed.getQualifier() == qualifier) {
      addBits(row, fixed.getLow());
    } else {
      addBoxed(row, value);
    }
  }

  private void addBoxed(int row, Boxed value) {
    isBoxing = true;
    plainClass = null;
    if (value.hasText()) {
      unsentChars += value.getText().length();
    }
    boxed.add(value);
    addBits(row, 0);
  }

  private int newCode(String text) {
    codes.put(text, texts.size());
    texts.add(text);
    unsentChars += text.length();
    return texts.size() - 1;
  }
}
