package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.ArrayList;
import java.util.List;

/** What the traversers hold at some point of a run. */
public final class Shape {
  public static final Shape VERTICES = new Shape("vertices", List.of());
  public static final Shape EDGES = new Shape("edges", List.of());

  /** Property objects, which the engine can only count. */
  static final Shape PROPERTIES = new Shape("properties", List.of());

  /** Before the first step, or after one whose results the engine cannot go on from. */
  static final Shape OTHER = new Shape("a map or other objects", List.of());

  /** The columns that values come from; empty when no element has the key. */
  final List<ColumnInfo> columns;

  private final String name;
  private final boolean isValues;

  private Shape(String name, List<ColumnInfo> columns) {
    this.name = name;
    this.columns = columns;
    this.isValues = name.equals("values");
  }

  static Shape values(List<ColumnInfo> columns) {
    return new Shape("values", columns);
  }

  /** Declines unless they are all of one kind. */
  static Shape union(List<Shape> shapes) {
    Shape first = shapes.get(0);
    List<ColumnInfo> columns = new ArrayList<>();
    for (Shape shape : shapes) {
      Declined.unless(
          shape == first || shape.isValues && first.isValues, "the objects are of different kinds");
      columns.addAll(shape.columns);
    }
    return first.isValues ? values(columns) : first;
  }

  static Shape of(Element kind) {
    return kind == Element.ELEMENT_VERTEX ? VERTICES : EDGES;
  }

  public boolean isElements() {
    return this == VERTICES || this == EDGES;
  }

  boolean isValues() {
    return isValues;
  }

  /** Declines unless these are elements. */
  public Element element() {
    expect(isElements(), "vertices or edges");
    return this == VERTICES ? Element.ELEMENT_VERTEX : Element.ELEMENT_EDGE;
  }

  void expect(boolean matches, String wanted) {
    if (!matches) {
      throw new Declined("the engine runs this step on " + wanted + ", and it gets " + name);
    }
  }

  void expectNoNaN(Run run) {
    for (ColumnInfo column : columns) {
      Declined.unless(!column.mayHoldNaN, "the values may include NaN");
      run.tiedToSnapshot |= column.isFloat();
    }
  }

  /** Declines unless the engine can tell which of these are equal, and which is less. */
  void expectComparable() {
    expect(isElements() || isValues, "elements or values");
    for (ColumnInfo column : columns) {
      Declined.unless(column.type == columns.get(0).type, "the values are of different types");
    }
  }
}
