package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Semantics;
import java.time.DateTimeException;
import java.util.Calendar;
import java.util.GregorianCalendar;
import java.util.Set;
import java.util.TimeZone;
import org.apache.tinkerpop.gremlin.process.traversal.DT;
import org.apache.tinkerpop.gremlin.process.traversal.Step;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.AsDateStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.ConstantStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DateAddStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.DateDiffStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.EdgeVertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.PropertiesStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.VertexStep;
import org.apache.tinkerpop.gremlin.process.traversal.step.sideEffect.IdentityStep;

/** The readers for asDate(), dateAdd() and dateDiff(). */
final class DateReaders {
  /** The steps that need no strategy, and nothing of a traverser but its object. */
  private static final Set<Class<?>> SELF_CONTAINED =
      Set.of(
          AsDateStep.class,
          ConstantStep.class,
          DateAddStep.class,
          EdgeVertexStep.class,
          IdentityStep.class,
          PropertiesStep.class,
          VertexStep.class);

  private DateReaders() {}

  static void addTo(Readers readers) {
    readers
        .with(AsDateStep.class, "asDate")
        .with(DateAddStep.class, DateReaders::add)
        .with(DateDiffStep.class, DateReaders::difference);
  }

  /** 3.7 adds days on the default Calendar, and 3.8 takes a day for 24 hours. */
  private static void add(DateAddStep<?> step, ListingWriter out) {
    out.call("dateAdd");
    Declined.unless(step.getDateToken() != null, "dateAdd() has no unit");
    boolean usesCalendar =
        step.getDateToken() == DT.day
            && Line.CURRENT.semantics() == Semantics.SEMANTICS_TINKERPOP_3_7;
    Declined.unless(
        !usesCalendar || hasEqualDays(Calendar.getInstance()),
        "not every day has 24 hours in the JVM's time zone");
    out.symbol(step.getDateToken().name()).constant(step.getValue());
  }

  private static boolean hasEqualDays(Calendar calendar) {
    TimeZone zone = calendar.getTimeZone();
    try {
      // A zone that the user has made may have other rules than its name.
      return calendar instanceof GregorianCalendar
          && !zone.observesDaylightTime()
          && zone.toZoneId().getRules().isFixedOffset();
    } catch (DateTimeException unknownName) {
      return false;
    }
  }

  /** 3.7 does not list the child, so no strategy has seen it, and no history is kept for it. */
  private static void difference(DateDiffStep<?> step, ListingWriter out) {
    out.call("dateDiff");
    Traversal.Admin<?, ?> other = step.getDateTraversal();
    if (other == null) {
      out.constant(step.getValue());
      return;
    }
    Declined.unless(
        !step.getLocalChildren().isEmpty()
            || Steps.of(other).stream().allMatch(DateReaders::isSelfContained),
        "TinkerPop 3.7 hides the traversal of dateDiff() from its strategies");
    out.child(other);
  }

  private static boolean isSelfContained(Step<?, ?> step) {
    return SELF_CONTAINED.contains(step.getClass()) && step.getLabels().isEmpty();
  }
}
