/** The steps that call the engine's services, and the elements that their options name. */
package dev.outrigger.internal.service;
