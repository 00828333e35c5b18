package dev.outrigger.internal.translate;

import dev.outrigger.internal.proto.Element;
import dev.outrigger.internal.snapshot.ColumnInfo;
import java.util.ArrayList;
import java.util.List;
import org.apache.tinkerpop.gremlin.process.traversal.step.map.GraphStep;

/** What the traversers hold at some point of a run. */
public final class Shape {
  public static final Shape VERTICES = new Shape("vertices", List.of());
  public static final Shape EDGES = new Shape("edges", List.of());

  /** Objects of any types, which the engine may have boxed. */
  static final Shape OBJECTS = new Shape("objects of any type", List.of());

  /** Property objects, which the engine can only count. */
  static final Shape PROPERTIES = new Shape("properties", List.of());

  /** Before the first step, or after one whose results the engine cannot go on from. */
  static final Shape OTHER = new Shape("objects that it does not hold", List.of());

  /** The columns that values come from; empty when no element has the key. */
  final List<ColumnInfo> columns;

  final String name;
  private final boolean isValues;

  private Shape(String name, List<ColumnInfo> columns) {
    this.name = name;
    this.columns = columns;
    this.isValues = name.equals("values");
  }

  static Shape values(List<ColumnInfo> columns) {
    return new Shape("values", columns);
  }

  /** Of traversers from any of them. */
  static Shape union(List<Shape> shapes) {
    Shape first = shapes.get(0);
    if (shapes.stream().allMatch(shape -> shape == first)) {
      return first;
    }
    List<ColumnInfo> columns = new ArrayList<>();
    for (Shape shape : shapes) {
      shape.expectHeld();
      columns.addAll(shape.columns);
    }
    return shapes.stream().allMatch(Shape::isValues) ? values(columns) : OBJECTS;
  }

  static Shape of(Element kind) {
    return kind == Element.ELEMENT_VERTEX ? VERTICES : EDGES;
  }

  static Shape of(GraphStep<?, ?> step) {
    return step.returnsVertex() ? VERTICES : EDGES;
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

  /** Whether the engine has the objects themselves. */
  boolean isHeld() {
    return this != OTHER && this != PROPERTIES;
  }

  /** Declines unless it has. */
  void expectHeld() {
    expect(isHeld(), "objects that it holds");
  }

  boolean mayHoldNaN(Run run) {
    // A later version of the column may hold one.
    run.tiedToSnapshot |= columns.stream().anyMatch(ColumnInfo::isFloat);
    return columns.stream().anyMatch(column -> column.mayHoldNaN);
  }

  /** Whether one column could hold them all. */
  boolean isOfOneType() {
    return isElements()
        || isValues && columns.stream().allMatch(column -> column.type == columns.get(0).type);
  }
}
