package dev.outrigger.internal.tinkergraph;

import dev.outrigger.internal.host.Fields;
import java.lang.invoke.VarHandle;
import java.util.concurrent.locks.ReentrantLock;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerElement;
import org.apache.tinkerpop.gremlin.tinkergraph.structure.TinkerTransactionGraph;

/** TinkerElementContainer, which holds an element's committed state and each transaction's copy. */
final class Containers {
  private static final Class<?> CONTAINER =
      Fields.sibling(TinkerTransactionGraph.class, "TinkerElementContainer");
  private static final VarHandle ID = Fields.handle(CONTAINER, "elementId");
  private static final VarHandle COMMITTED = Fields.handle(CONTAINER, "element");
  private static final VarHandle REMOVED = Fields.handle(CONTAINER, "isDeleted");
  private static final VarHandle COPY = Fields.handle(CONTAINER, "transactionUpdatedValue");
  private static final VarHandle LOCK = Fields.handle(CONTAINER, "lock");
  private static final VarHandle VERSION = Fields.handle(TinkerElement.class, "currentVersion");

  private Containers() {}

  static Object id(Object container) {
    return ID.get(container);
  }

  /** Null before its first commit, and after its removal. Reading it needs no transaction. */
  static TinkerElement committed(Object container) {
    return (TinkerElement) COMMITTED.getVolatile(container);
  }

  static boolean isRemoved(Object container) {
    return (boolean) REMOVED.getVolatile(container);
  }

  /** A commit locks all its containers before it changes one, and is logged before it unlocks. */
  static boolean isLocked(Object container) {
    return ((ReentrantLock) LOCK.get(container)).isLocked();
  }

  static boolean isLockedByThisThread(Object container) {
    return ((ReentrantLock) LOCK.get(container)).isHeldByCurrentThread();
  }

  /** Whether this thread's transaction holds a copy that a commit has since replaced or removed. */
  static boolean isCopyOutdated(Object container) {
    TinkerElement copy = copy(container).get();
    TinkerElement committed = committed(container);
    return copy != null && (committed == null || committed.version() != copy.version());
  }

  @SuppressWarnings("unchecked")
  static ThreadLocal<TinkerElement> copy(Object container) {
    return (ThreadLocal<TinkerElement>) COPY.get(container);
  }

  static TinkerElement cloneOf(TinkerElement element) {
    return (TinkerElement) element.clone();
  }

  static void setVersion(TinkerElement copy, long version) {
    VERSION.set(copy, version);
  }
}
