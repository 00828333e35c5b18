/**
 * What a user can ask about one graph: the state of its snapshot, counts of what was dispatched and
 * declined, and the report of the mode {@code advise}. Nothing here affects an answer.
 */
package dev.outrigger.internal.status;
