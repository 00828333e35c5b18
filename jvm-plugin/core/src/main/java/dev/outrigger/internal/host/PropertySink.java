package dev.outrigger.internal.host;

/** Takes the properties of one element from a host. */
public interface PropertySink {
  /** A key is repeated for each of its values, in the host's order. */
  void property(String key, Object value);

  /** Of the vertex property written last. A host gives it for all of them, or for none. */
  void id(Object id);

  /** Of the vertex property written last. */
  void metaProperty(String key, Object value);
}
