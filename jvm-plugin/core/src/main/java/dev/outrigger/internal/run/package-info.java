/**
 * Carries out one run of steps: sends its input to the engine, and turns the results into the
 * host's traversers.
 *
 * <p>Until a run has given a result, the host's own steps can take it over.
 */
package dev.outrigger.internal.run;
