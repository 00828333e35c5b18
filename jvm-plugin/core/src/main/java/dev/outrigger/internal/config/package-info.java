/**
 * The {@code outrigger.*} settings: their names, defaults and parsers. It depends on nothing else
 * in the plugin but the messages.
 */
package dev.outrigger.internal.config;
