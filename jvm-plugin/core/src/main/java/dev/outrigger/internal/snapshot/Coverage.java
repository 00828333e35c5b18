package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.proto.HostSchema;
import dev.outrigger.internal.proto.VectorIndex;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;

/** Which labels and keys a snapshot holds in full. Unchanging once its snapshot is published. */
public final class Coverage {
  // Each is empty when the user has not restricted it.
  private final Set<String> vertexLabels;
  private final Set<String> edgeLabels;
  private final Set<String> keys;

  /** Edge labels of which some edges are missing, and why. */
  private final Map<String, String> incomplete;

  /**
   * Edge labels for which the host finds other edges from their targets than from their sources.
   */
  private final SortedSet<String> oneSided;

  /** The kinds of element of which some property is missing, since its key cannot be sent. */
  private final Set<Element> lackingKeys = EnumSet.noneOf(Element.class);

  private boolean isDamaged;

  /** The keys whose vectors it holds, each with its index. */
  public final Map<String, Optional<VectorIndex>> embeddings;

  Coverage(Settings settings, Map<String, Optional<VectorIndex>> embeddings) {
    this.embeddings = Map.copyOf(embeddings);
    this.vertexLabels = settings.get(Settings.VERTEX_LABELS);
    this.edgeLabels = settings.get(Settings.EDGE_LABELS);
    this.keys = settings.get(Settings.KEYS);
    this.incomplete = new HashMap<>();
    this.oneSided = new TreeSet<>();
  }

  Coverage(Coverage earlier) {
    this.vertexLabels = earlier.vertexLabels;
    this.edgeLabels = earlier.edgeLabels;
    this.keys = earlier.keys;
    this.embeddings = earlier.embeddings;
    this.isDamaged = earlier.isDamaged;
    this.lackingKeys.addAll(earlier.lackingKeys);
    this.incomplete = new HashMap<>(earlier.incomplete);
    this.oneSided = new TreeSet<>(earlier.oneSided);
  }

  /** Adds the gaps, from which the binder tells which steps would miss some elements. */
  void describe(HostSchema.Builder schema) {
    schema.setVertices(
        schema.getVertices().toBuilder()
            .addAllOnlyLabels(vertexLabels)
            .setLacksKeys(lackingKeys.contains(Element.ELEMENT_VERTEX)));
    schema.setEdges(
        schema.getEdges().toBuilder()
            .addAllOnlyLabels(edgeLabels)
            .setLacksKeys(lackingKeys.contains(Element.ELEMENT_EDGE))
            .putAllIncompleteLabels(incomplete));
    schema.addAllOnlyKeys(keys).addAllOneSidedLabels(oneSided);
    // A scan may mend damage in the database, but not the user's restriction.
    schema.setMayHeal(vertexLabels.isEmpty() && edgeLabels.isEmpty() && isDamaged);
  }

  void markDamaged() {
    isDamaged = true;
  }

  void markLackingKeys(Element kind) {
    lackingKeys.add(kind);
  }

  void markOneSided(String edgeLabel) {
    oneSided.add(edgeLabel);
    markDamaged();
  }

  public boolean holdsKey(String key) {
    return keys.isEmpty() || keys.contains(key);
  }

  boolean wants(Element kind, String label) {
    return wanted(kind).isEmpty() || wanted(kind).contains(label);
  }

  boolean restrictsVertices() {
    return !vertexLabels.isEmpty();
  }

  void leaveOut(String edgeLabel, String because) {
    incomplete.computeIfAbsent(
        edgeLabel, label -> "the snapshot lacks some '" + label + "' edges: " + because);
  }

  boolean isSame(Coverage other) {
    return incomplete.keySet().equals(other.incomplete.keySet())
        && oneSided.equals(other.oneSided)
        && lackingKeys.equals(other.lackingKeys)
        && isDamaged == other.isDamaged;
  }

  private Set<String> wanted(Element kind) {
    return kind == Element.ELEMENT_VERTEX ? vertexLabels : edgeLabels;
  }
}
