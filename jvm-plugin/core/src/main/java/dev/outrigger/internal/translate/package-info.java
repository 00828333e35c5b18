/**
 * Asks the binder which steps of a traversal go to the engine.
 *
 * <p>Nothing here knows what a step means. A {@link dev.outrigger.internal.translate.Readers
 * reader} for each class of step lists it as it is, and the binder in the native library answers
 * with runs and reasons. What stays in Java needs the host: seeing at a glance that a traversal is
 * small, looking elements up, and running a regular expression.
 */
package dev.outrigger.internal.translate;
