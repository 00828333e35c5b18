package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.engine.Columns;
import dev.outrigger.internal.proto.Chunk;
import dev.outrigger.internal.proto.ColumnRef;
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
 * <p>The first value settles the type. At a value that the engine could not give back exactly, the
 * column becomes <i>opaque</i>: nothing more is sent, and steps that read it stay on the host.
 * Strings are dictionary-encoded, and each is sent once, with the first chunk that uses it.
 */
final class ColumnWriter {
  private static final int CHUNK_ROWS = 4096;
  private static final int CHUNK_CHARS = 1 << 18;
  private static final int MAX_TEXT_CHARS = 1 << 20;

  final int number;
  private final Consumer<Chunk> sink;
  private final Map<String, Integer> codes = new HashMap<>();
  private final List<String> texts = new ArrayList<>();

  private Class<?> valueClass;
  private ValueType type = ValueType.VALUE_TYPE_STRING;
  private String obstacle = "";
  private int lastRow = -1;

  /** Whether some row has no value, so that chunks must list their rows. */
  private boolean hasGaps;

  private boolean hasNaN;

  private int[] rows = new int[8];
  private long[] values = new long[8];
  private int size;
  private int sentTexts;
  private int unsentChars;

  ColumnWriter(int number, Consumer<Chunk> sink) {
    this.number = number;
    this.sink = sink;
  }

  /** Rows must not descend. */
  void add(int row, Object value) {
    if (type == ValueType.VALUE_TYPE_OPAQUE) {
      return;
    }
    if (row == lastRow) {
      refuse("several values on one element");
    } else if (value == null) {
      refuse("nulls");
    } else if (value.getClass() == valueClass || settleType(value.getClass())) {
      addBits(row, bits(value));
    }
  }

  /** Adds a value that is already in its wire form. */
  void addBits(int row, long bits) {
    if (size == values.length) {
      rows = Arrays.copyOf(rows, 2 * size);
      values = Arrays.copyOf(values, 2 * size);
    }
    hasGaps |= row != lastRow + 1;
    lastRow = row;
    rows[size] = row;
    values[size++] = bits;
    if (size == CHUNK_ROWS || unsentChars > CHUNK_CHARS) {
      flush();
    }
  }

  /** Hands the number of a column that is still empty to a writer of vectors. */
  EmbeddingWriter asEmbeddings() {
    return new EmbeddingWriter(number, sink);
  }

  /** Makes the column opaque. {@code obstacle} completes "it holds". */
  void refuse(String obstacle) {
    this.type = ValueType.VALUE_TYPE_OPAQUE;
    this.obstacle = obstacle;
  }

  void flush() {
    if (size > 0 && type != ValueType.VALUE_TYPE_OPAQUE) {
      Chunk.Builder chunk =
          Chunk.newBuilder().setColumn(number).setValues(Columns.pack(values, size));
      if (hasGaps) {
        chunk.setRows(Columns.pack(rows, size));
      }
      sink.accept(chunk.addAllTexts(texts.subList(sentTexts, texts.size())).build());
    }
    size = 0;
    sentTexts = texts.size();
    unsentChars = 0;
  }

  boolean isEmpty() {
    return lastRow < 0 && type != ValueType.VALUE_TYPE_OPAQUE;
  }

  ColumnRef ref() {
    return ColumnRef.newBuilder().setColumn(number).setType(type).build();
  }

  ColumnInfo info() {
    return new ColumnInfo(
        type,
        obstacle,
        valueClass != null,
        hasNaN,
        obstacle.isEmpty() ? List.copyOf(texts) : List.of());
  }

  /**
   * Takes the class of a value that is unlike the earlier ones. False if the column is now opaque.
   */
  private boolean settleType(Class<?> given) {
    if (valueClass != null) {
      refuse("values of both " + valueClass.getSimpleName() + " and " + given.getSimpleName());
    } else if (ColumnInfo.typeOf(given) == ValueType.VALUE_TYPE_OPAQUE) {
      refuse("values of " + given.getSimpleName());
    } else {
      valueClass = given;
      type = ColumnInfo.typeOf(given);
    }
    return type != ValueType.VALUE_TYPE_OPAQUE;
  }

  /** The wire form of a value of the column's type. */
  private long bits(Object value) {
    switch (type) {
      case VALUE_TYPE_STRING:
        return code((String) value);
      case VALUE_TYPE_BOOLEAN:
        return (Boolean) value ? 1 : 0;
      case VALUE_TYPE_FLOAT:
      case VALUE_TYPE_DOUBLE:
        double number = ((Number) value).doubleValue();
        hasNaN |= Double.isNaN(number);
        return Double.doubleToLongBits(number);
      case VALUE_TYPE_BYTE:
      case VALUE_TYPE_SHORT:
      case VALUE_TYPE_INT:
      case VALUE_TYPE_LONG:
        return ((Number) value).longValue();
      default:
        throw new IllegalStateException("no wire form for " + type);
    }
  }

  private int code(String text) {
    Integer known = codes.get(text);
    if (known != null) {
      return known;
    }
    if (text.length() > MAX_TEXT_CHARS) {
      refuse("a string of over " + MAX_TEXT_CHARS + " characters");
    } else if (!Columns.isUnicode(text)) {
      refuse("a string that is not valid Unicode");
    }
    codes.put(text, texts.size());
    texts.add(text);
    unsentChars += text.length();
    return texts.size() - 1;
  }
}
