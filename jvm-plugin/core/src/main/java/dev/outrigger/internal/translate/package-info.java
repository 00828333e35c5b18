/**
 * Lists a traversal's steps for the binder.
 *
 * <p>Nothing here knows what a step means. A {@link dev.outrigger.internal.translate.Readers
 * reader} for each class of step lists it as it is, and the binder in the native library answers
 * with runs and reasons. Only what needs the host is done here: looking elements up, and testing
 * strings by a regular expression or a predicate of the host.
 */
package dev.outrigger.internal.translate;
