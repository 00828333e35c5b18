/**
 * Divides a traversal between the host and the engine.
 *
 * <p>The cheapest test comes first: an {@code Outline} needs no snapshot, {@code Triage} knows a
 * small traversal at a glance, and only then does a {@code Division} ask the binder. {@code Pages}
 * keeps the pages of one traversal on one side.
 */
package dev.outrigger.internal.dispatch;
