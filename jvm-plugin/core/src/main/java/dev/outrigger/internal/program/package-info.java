/**
 * Answers {@code withComputer()} traversals with the engine's algorithms. {@code Program} parses
 * one and declines what might differ, and {@code ProgramResults} computes its results.
 */
package dev.outrigger.internal.program;
