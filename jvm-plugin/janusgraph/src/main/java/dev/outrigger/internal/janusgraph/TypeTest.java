package dev.outrigger.internal.janusgraph;

import dev.outrigger.internal.translate.ListingWriter;
import dev.outrigger.internal.translate.Readers;
import org.apache.tinkerpop.gremlin.process.traversal.P;
import org.apache.tinkerpop.gremlin.process.traversal.PBiPredicate;

/** The binder's typeOf(), which TinkerPop 3.7 lacks. It is only ever listed. */
final class TypeTest implements PBiPredicate<Object, Object>, Readers.SelfListing {
  private final String typeName;

  private TypeTest(String typeName) {
    this.typeName = typeName;
  }

  static P<Object> of(String typeName) {
    return new P<>(new TypeTest(typeName), null);
  }

  @Override
  public void list(ListingWriter out) {
    out.call("typeOf").symbol(typeName);
  }

  @Override
  public boolean test(Object value, Object unused) {
    throw new UnsupportedOperationException("only the engine runs this test");
  }
}
