package dev.outrigger.internal.engine;

/** Stands for the id of a JanusGraph edge, whose own class only that adapter can load. */
public final class RelationId {
  public final long number;

  public RelationId(long number) {
    this.number = number;
  }
}
