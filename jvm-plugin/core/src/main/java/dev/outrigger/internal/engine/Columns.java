package dev.outrigger.internal.engine;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/** Arrays as the little-endian bytes that messages carry. */
public final class Columns {
  private Columns() {}

  public static ByteString pack(int[] values, int length) {
    ByteBuffer bytes = ByteBuffer.allocate(length * Integer.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asIntBuffer().put(values, 0, length);
    return UnsafeByteOperations.unsafeWrap(bytes.array());
  }

  public static ByteString pack(long[] values, int length) {
    ByteBuffer bytes = ByteBuffer.allocate(length * Long.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asLongBuffer().put(values, 0, length);
    return UnsafeByteOperations.unsafeWrap(bytes.array());
  }

  public static ByteString pack(float[] values, int length) {
    ByteBuffer bytes = ByteBuffer.allocate(length * Float.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    bytes.asFloatBuffer().put(values, 0, length);
    return UnsafeByteOperations.unsafeWrap(bytes.array());
  }

  /** Of a float[], a double[] or a list of numbers; otherwise null. */
  public static float[] vector(Object value) {
    if (value instanceof double[]) {
      return vector(Arrays.stream((double[]) value).boxed().collect(Collectors.toList()));
    } else if (!(value instanceof List)) {
      return value instanceof float[] ? (float[]) value : null;
    }
    Object[] items = ((List<?>) value).toArray();
    float[] vector = new float[items.length];
    for (int at = 0; at < items.length; at++) {
      if (!(items[at] instanceof Number)) {
        return null;
      }
      vector[at] = ((Number) items[at]).floatValue();
    }
    return vector;
  }

  /** The form that every driver can send. */
  public static List<Float> list(float[] vector) {
    List<Float> list = new ArrayList<>(vector.length);
    for (float component : vector) {
      list.add(component);
    }
    return list;
  }

  public static int[] ints(ByteString bytes) {
    int[] values = new int[bytes.size() / Integer.BYTES];
    bytes.asReadOnlyByteBuffer().order(ByteOrder.LITTLE_ENDIAN).asIntBuffer().get(values);
    return values;
  }

  public static long[] longs(ByteString bytes) {
    long[] values = new long[bytes.size() / Long.BYTES];
    bytes.asReadOnlyByteBuffer().order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().get(values);
    return values;
  }

  /** Whether {@code text} survives UTF-8: a surrogate without its partner does not. */
  public static boolean isUnicode(String text) {
    for (int at = 0; at < text.length(); at++) {
      if (Character.isSurrogate(text.charAt(at))
          && !Character.isSupplementaryCodePoint(text.codePointAt(at++))) {
        return false;
      }
    }
    return true;
  }
}
