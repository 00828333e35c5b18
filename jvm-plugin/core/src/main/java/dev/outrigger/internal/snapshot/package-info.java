/**
 * Keeps the engine's copy of a graph in step with the host.
 *
 * <p>{@code SnapshotKeeper} gives out snapshots. A {@code Scan} makes the first, and a {@code
 * Follower} the others, by deltas. {@code Replay} turns the host's commits into the writes of each
 * delta, and the writers stream those to the engine. The result is an immutable {@code Snapshot},
 * which answers a run only if it holds every write that the run could see.
 */
package dev.outrigger.internal.snapshot;
