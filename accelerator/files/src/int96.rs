//! Parquet's INT96, in which Spark and Hive write timestamps. Arrow's reader makes 64 bits of
//! nanoseconds of one, which wrap around outside the years 1678 to 2261.

use std::sync::Arc;

use arrow_schema::{DataType, FieldRef, Schema, TimeUnit};
use bytes::Bytes;
use outrigger_gremlin::NANOS_PER_DAY;
use parquet::arrow::arrow_reader::ArrowReaderOptions;
use parquet::basic::Type;
use parquet::column::reader::get_typed_column_reader;
use parquet::data_type::{Int96, Int96Type};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::SchemaDescriptor;

use crate::builder::BATCH_ROWS;
use crate::text::quoted;

/// The Julian day of 1 January 1970.
const EPOCH_DAY: i128 = 2_440_588;

/// Asks for each such column in a unit that holds all its values. Fails if there is none.
pub fn reader_options(
    bytes: &Bytes,
    stored: &SchemaDescriptor,
    inferred: &Schema,
) -> Result<ArrowReaderOptions> {
    let mut fields = inferred.fields().to_vec();
    for leaf in 0..stored.num_columns() {
        if stored.column(leaf).physical_type() == Type::INT96 {
            let field = &mut fields[stored.get_column_root_idx(leaf)];
            let unit = exact_unit(bytes, leaf)?.ok_or_else(|| {
                let name = quoted(field.name());
                ParquetError::General(format!("no one unit holds all the times of {name}"))
            })?;
            *field = with_unit(field, unit);
        }
    }
    let options = ArrowReaderOptions::new();
    let is_unchanged = fields == inferred.fields().as_ref();
    Ok(if is_unchanged { options } else { options.with_schema(Schema::new(fields).into()) })
}

fn exact_unit(bytes: &Bytes, leaf: usize) -> Result<Option<TimeUnit>> {
    let file = SerializedFileReader::new(bytes.clone())?;
    let mut units = vec![(TimeUnit::Nanosecond, 1), (TimeUnit::Microsecond, 1000)];
    for group in 0..file.num_row_groups() {
        let column = file.get_row_group(group)?.get_column_reader(leaf)?;
        let mut column = get_typed_column_reader::<Int96Type>(column);
        loop {
            let mut values = Vec::new();
            let levels = [&mut Vec::new(), &mut Vec::new()];
            let [definitions, repetitions] = levels.map(Some);
            if column.read_records(BATCH_ROWS, definitions, repetitions, &mut values)?.0 == 0 {
                break;
            }
            let holds = |per_unit: i128, nanos: i128| {
                nanos % per_unit == 0 && i64::try_from(nanos / per_unit).is_ok()
            };
            units.retain(|&(_, per_unit)| values.iter().all(|value| holds(per_unit, nanos(value))));
        }
    }
    Ok(units.first().map(|&(unit, _)| unit))
}

fn nanos(value: &Int96) -> i128 {
    let words = value.data();
    let of_day = i64::from(words[1]) << 32 | i64::from(words[0]);
    (i128::from(words[2] as i32) - EPOCH_DAY) * NANOS_PER_DAY + i128::from(of_day)
}

/// Other nested types stay as they are, since an upload refuses them.
fn with_unit(field: &FieldRef, unit: TimeUnit) -> FieldRef {
    let data_type = match field.data_type() {
        DataType::Timestamp(_, zone) => DataType::Timestamp(unit, zone.clone()),
        DataType::List(item) => DataType::List(with_unit(item, unit)),
        DataType::LargeList(item) => DataType::LargeList(with_unit(item, unit)),
        other => other.clone(),
    };
    Arc::new(field.as_ref().clone().with_data_type(data_type))
}
