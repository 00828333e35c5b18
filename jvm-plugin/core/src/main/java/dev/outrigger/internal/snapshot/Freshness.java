package dev.outrigger.internal.snapshot;

import dev.outrigger.internal.config.Settings;
import dev.outrigger.internal.host.Host;
import java.util.Optional;

/**
 * The rule for when a snapshot may answer: it holds every write that the host has seen, and either
 * no write can go unseen, or the user has accepted that. docs/freshness.md states it for users.
 */
final class Freshness {
  private final Host host;
  private final boolean isReadOnly;

  /** 0 when the user has set no bound. */
  private final long maxStaleNanos;

  Freshness(Host host, Settings settings) {
    this.host = host;
    this.isReadOnly = settings.get(Settings.READ_ONLY);
    this.maxStaleNanos = settings.get(Settings.MAX_STALENESS).toNanos();
  }

  /** Why no snapshot could answer, however new. */
  Optional<String> obstacle() {
    Optional<String> unseen =
        isReadOnly || maxStaleNanos > 0 ? Optional.empty() : host.unseenWrites();
    String remedy = "; set outrigger.maxStaleness or outrigger.readOnly to accept that";
    return host.obstacle().or(() -> unseen.map(why -> why + remedy));
  }

  /** Whether a snapshot may answer though it lacks writes that cannot be seen. */
  boolean acceptsStaleness() {
    return maxStaleNanos > 0 && !isReadOnly;
  }

  /** Whether writes that cannot be seen will make {@code snapshot} too old within that time. */
  boolean expiresWithin(Snapshot snapshot, long nanos) {
    return acceptsStaleness()
        && System.nanoTime() + nanos - snapshot.scannedAt > maxStaleNanos
        && host.unseenWrites().isPresent();
  }
}
