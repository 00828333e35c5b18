package dev.outrigger.internal.host;

import java.lang.reflect.Array;
import java.util.Arrays;
import java.util.Collection;

/**
 * Properties as they were at one moment, kept until the engine takes them. It shares their values
 * with the host. It must not change once it is part of a {@link Write}.
 */
public final class PropertyCopy implements PropertySink {
  /** No properties. Nothing may be added to it. */
  public static final PropertyCopy NONE = new PropertyCopy();

  /** An entry is a key, a value, and the id of a vertex property or one of these two. */
  private static final int ENTRY = 3;

  private static final Object NO_ID = new Object();
  private static final Object META = new Object();

  private Object[] entries = new Object[ENTRY];
  private int size;
  private long bytes;

  @Override
  public void property(String key, Object value) {
    add(key, value, NO_ID);
  }

  @Override
  public void id(Object id) {
    entries[size - 1] = id;
  }

  @Override
  public void metaProperty(String key, Object value) {
    add(key, value, META);
  }

  public void writeTo(PropertySink sink) {
    for (int at = 0; at < size; at += ENTRY) {
      String key = (String) entries[at];
      Object id = entries[at + 2];
      if (id == META) {
        sink.metaProperty(key, entries[at + 1]);
        continue;
      }
      sink.property(key, entries[at + 1]);
      if (id != NO_ID) {
        sink.id(id);
      }
    }
  }

  /** An estimate of the heap that it keeps alive. */
  long bytes() {
    return bytes;
  }

  private void add(String key, Object value, Object id) {
    if (size == entries.length) {
      entries = Arrays.copyOf(entries, 2 * size);
    }
    entries[size++] = key;
    entries[size++] = value;
    entries[size++] = id;
    bytes += 64 + contentBytes(value);
  }

  private static long contentBytes(Object value) {
    if (value instanceof Number) {
      return 0;
    } else if (value instanceof String) {
      return 2L * ((String) value).length();
    } else if (value instanceof Collection) {
      return 24L * ((Collection<?>) value).size();
    }
    return value != null && value.getClass().isArray() ? 4L * Array.getLength(value) : 0;
  }
}
