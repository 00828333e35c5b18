package dev.outrigger;

import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.apache.tinkerpop.gremlin.structure.Graph;

/** Holds one commit half way, on a thread of its own, while a test does something else. */
final class Pause implements AutoCloseable {
  private static final ThreadLocal<Pause> OF_THREAD = new ThreadLocal<>();

  private final CompletableFuture<Void> reached = new CompletableFuture<>();
  private final CompletableFuture<Void> resumed = new CompletableFuture<>();
  private final CompletableFuture<Void> committed;

  /** Returns once the commit of {@code work} has come to {@link #here}. */
  Pause(Graph graph, Runnable work) {
    committed =
        CompletableFuture.runAsync(
            () -> {
              work.run();
              OF_THREAD.set(this);
              graph.tx().commit();
            },
            task -> new Thread(task).start());
    CompletableFuture.anyOf(reached, committed).join();
    assertTrue(reached.isDone(), "the commit never paused");
  }

  /** For what a commit calls half way. Only the first call pauses it. */
  static void here() {
    Pause pause = OF_THREAD.get();
    if (pause != null && pause.reached.complete(null)) {
      pause.resumed.join();
    }
  }

  /** Makes {@link #here} throw, and waits for the commit to fail. */
  void fail() {
    resumed.completeExceptionally(new IllegalStateException("the store has failed"));
    assertThrows(CompletionException.class, committed::join);
  }

  /** Lets the commit go on, and waits for it. */
  void finish() {
    if (resumed.complete(null)) {
      committed.join();
    }
  }

  @Override
  public void close() {
    finish();
  }
}
