package dev.outrigger;

import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.apache.arrow.vector.DateDayVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.TimeStampVector;
import org.apache.arrow.vector.ValueVector;
import org.apache.arrow.vector.complex.DenseUnionVector;
import org.apache.arrow.vector.complex.ListVector;
import org.apache.arrow.vector.complex.StructVector;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.util.Text;

/** The values of Arrow's vectors, in the host's classes. Arrow gives most times as bare numbers. */
final class ArrowValues {
  private ArrowValues() {}

  static Object at(ValueVector vector, int row) {
    if (vector instanceof DenseUnionVector) {
      DenseUnionVector union = (DenseUnionVector) vector;
      return at(union.getVectorByType(union.getTypeId(row)), union.getOffset(row));
    } else if (vector.isNull(row)) {
      return null;
    } else if (vector instanceof ListVector) {
      return items((ListVector) vector, row);
    } else if (vector instanceof StructVector) {
      Map<String, Object> fields = new HashMap<>();
      for (FieldVector field : ((StructVector) vector).getChildrenFromFields()) {
        fields.put(field.getName(), at(field, row));
      }
      return fields;
    } else if (vector instanceof TimeStampVector) {
      return time((TimeStampVector) vector, row);
    } else if (vector instanceof DateDayVector) {
      return LocalDate.ofEpochDay(((DateDayVector) vector).get(row));
    }
    Object value = vector.getObject(row);
    if (value instanceof byte[]) {
      ByteBuffer bytes = ByteBuffer.wrap((byte[]) value);
      return new UUID(bytes.getLong(), bytes.getLong());
    }
    return value instanceof Text ? value.toString() : value;
  }

  private static List<Object> items(ListVector lists, int row) {
    List<Object> items = new ArrayList<>();
    for (int at = lists.getElementStartIndex(row); at < lists.getElementEndIndex(row); at++) {
      items.add(at(lists.getDataVector(), at));
    }
    return items;
  }

  private static Object time(TimeStampVector times, int row) {
    ArrowType.Timestamp type = (ArrowType.Timestamp) times.getField().getType();
    ChronoUnit[] units = {
      ChronoUnit.SECONDS, ChronoUnit.MILLIS, ChronoUnit.MICROS, ChronoUnit.NANOS
    };
    Instant time = Instant.EPOCH.plus(times.get(row), units[type.getUnit().ordinal()]);
    return type.getTimezone() == null ? LocalDateTime.ofInstant(time, ZoneOffset.UTC) : time;
  }
}
