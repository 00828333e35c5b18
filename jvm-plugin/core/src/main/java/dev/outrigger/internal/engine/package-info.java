/**
 * Exchanges messages with the native library, which runs the engine or reaches a sidecar.
 *
 * <p>Nothing here knows of traversals or of hosts.
 */
package dev.outrigger.internal.engine;
