/**
 * Divides a traversal between the host and the engine.
 *
 * <p>The cheapest test comes first: an {@code Outline} needs no snapshot, {@code Triage} knows a
 * small traversal at a glance, and only then does a {@code Division} ask the binder.
 */
package dev.outrigger.internal.dispatch;
