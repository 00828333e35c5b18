package dev.outrigger;

import dev.outrigger.internal.dispatch.Outline;
import java.util.Iterator;
import java.util.List;
import java.util.function.Supplier;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.process.traversal.Traverser;
import org.apache.tinkerpop.gremlin.process.traversal.step.util.AbstractStep;
import org.apache.tinkerpop.gremlin.process.traversal.util.FastNoSuchElementException;

/** Gives a report's rows once at the start of a traversal, and elsewhere for each traverser. */
final class ReportStep extends AbstractStep<Object, Object> implements Outline.Report {
  private static final long serialVersionUID = 1L;

  private final transient Supplier<List<?>> report;
  private final boolean isStart;

  private transient Traverser.Admin<Object> parent;

  /** Null until there is a report. */
  private transient Iterator<?> rows;

  ReportStep(Traversal.Admin<?, ?> traversal, Supplier<List<?>> report, boolean isStart) {
    super(traversal);
    this.report = report;
    this.isStart = isStart;
  }

  @Override
  protected Traverser.Admin<Object> processNextStart() {
    while (rows == null || !rows.hasNext()) {
      if (isStart && rows != null) {
        throw FastNoSuchElementException.instance();
      }
      parent = isStart ? null : starts.next();
      rows = report.get().iterator();
    }
    Object row = rows.next();
    return isStart
        ? getTraversal().getTraverserGenerator().generate(row, this, 1)
        : parent.split(row, this);
  }

  @Override
  public void reset() {
    super.reset();
    rows = null;
  }
}
