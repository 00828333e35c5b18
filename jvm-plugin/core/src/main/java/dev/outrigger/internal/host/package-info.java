/** What the plugin needs of a graph database, and the parts that its adapters share. */
package dev.outrigger.internal.host;
