/**
 * Keeps the engine's copy of a graph in step with the host.
 *
 * <p>{@code SnapshotKeeper} decides when to build, and {@code SnapshotBuilder} whether by a full
 * scan or a delta. The writers stream the host's elements to the engine. The result is an immutable
 * {@code Snapshot}, which answers only while {@code Freshness} finds that it holds every write.
 */
package dev.outrigger.internal.snapshot;
