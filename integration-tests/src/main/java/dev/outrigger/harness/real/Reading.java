package dev.outrigger.harness.real;

import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.Traversal;
import org.apache.tinkerpop.gremlin.structure.util.CloseableIterator;

/** How much of a traversal an application reads. Either way applies the strategies first. */
enum Reading {
  WHOLE("whole") {
    @Override
    List<?> read(Traversal<?, ?> traversal) {
      return traversal.toList();
    }
  },

  NEXT("next()") {
    @Override
    List<?> read(Traversal<?, ?> traversal) {
      List<Object> first = new ArrayList<>(1);
      if (traversal.hasNext()) {
        first.add(traversal.next());
      }
      // Otherwise the engine could go on working during the host's turn.
      CloseableIterator.closeIterator(traversal);
      return first;
    }
  };

  final String title;

  Reading(String title) {
    this.title = title;
  }

  abstract List<?> read(Traversal<?, ?> traversal);
}
