//! Some rows of a column, in transit between workers. Keys mean nothing on another worker, so values travel.

use foldhash::HashMap;
use outrigger_engine::Result;
use outrigger_graph::{Cells, ColumnBuilder, Fixed, Value};
use outrigger_proto::{Family, ValueType};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// In place of a type, these end the values of a row.
const END_OF_ROW: u8 = 0x80;
const NO_VALUE: u8 = END_OF_ROW | ValueType::Unheld as u8;

/// The values of some rows.
#[derive(Default, Deserialize, Serialize)]
pub struct EncodedColumn {
    /// A byte for each value, and for each row that has none: the type, and whether the row ends here.
    tags: ByteBuf,
    /// Eight bytes for each value: its bits, or its index in `texts` or in `fixed`.
    values: ByteBuf,
    texts: Vec<String>,
    fixed: Vec<(i128, i32)>,
}

impl EncodedColumn {
    pub fn of(cells: Cells, rows: impl ExactSizeIterator<Item = u32>) -> Self {
        let codec = &cells.values.codec;
        let mut packet = Self::default();
        let mut codes = HashMap::default();
        packet.values.reserve(rows.len() * size_of::<u64>());
        for positions in rows.map(|row| cells.positions(row)) {
            if positions.is_empty() {
                packet.tags.push(NO_VALUE);
            }
            for position in positions.clone() {
                let key = cells.values.raw_key(position);
                let bits = match codec.value(key) {
                    Value::Text(text) => *codes.entry(key).or_insert_with(|| {
                        packet.texts.push(text.into());
                        packet.texts.len() as u64 - 1
                    }),
                    Value::Fixed(value) => {
                        packet.fixed.push((value.number(), value.qualifier()));
                        packet.fixed.len() as u64 - 1
                    }
                    value => value.bits().unwrap_or_default(),
                };
                let end = if position + 1 == positions.end { END_OF_ROW } else { 0 };
                packet.tags.push(codec.type_of(key) as u8 | end);
                packet.values.extend(bits.to_le_bytes());
            }
        }
        packet
    }

    /// Each value with its type, and which of the rows it belongs to.
    pub fn entries(&self) -> impl Iterator<Item = (usize, Value<'_>, ValueType)> {
        self.coded().map(|(row, bits, of)| (row, self.value(bits, of), of))
    }

    /// Adds its values to `column`, whose next row is `first_row`. Gives the row after its own.
    pub fn append_to(&self, column: &mut ColumnBuilder, first_row: usize) -> Result<usize> {
        let texts = self.texts.iter().map(|text| column.intern(text));
        let texts = texts.collect::<Result<Vec<_>>>()?;
        for (row, bits, of) in self.coded() {
            let value = if of.is_text() { texts[bits as usize] } else { self.value(bits, of) };
            column.add(first_row + row, value, of)?;
        }
        Ok(first_row + self.tags.iter().filter(|&&tag| tag & END_OF_ROW != 0).count())
    }

    fn coded(&self) -> impl Iterator<Item = (usize, u64, ValueType)> {
        let mut bits = self.values.as_chunks().0.iter().map(|&bytes| u64::from_le_bytes(bytes));
        let mut next_row = 0;
        self.tags.iter().filter_map(move |&tag| {
            let row = next_row;
            next_row += usize::from(tag & END_OF_ROW != 0);
            let of = ValueType::try_from(i32::from(tag & !END_OF_ROW))
                .ok()
                .filter(|_| tag != NO_VALUE)?;
            Some((row, bits.next()?, of))
        })
    }

    fn value(&self, bits: u64, of: ValueType) -> Value<'_> {
        match of.family() {
            Family::Text => Value::Text(&self.texts[bits as usize]),
            Family::Boolean => Value::Boolean(bits != 0),
            Family::Float => Value::Float(f64::from_bits(bits)),
            Family::Integer => Value::Integer(bits as i64),
            Family::Decimal | Family::Ordinal => {
                let (number, qualifier) = self.fixed[bits as usize];
                Value::Fixed(Fixed::new(of, number, qualifier).expect("a column has held it"))
            }
            Family::Null => Value::Null,
            Family::Opaque | Family::Mixed => Value::Opaque,
        }
    }
}

#[test]
fn a_packet_gives_back_its_rows_and_holds_each_string_once() {
    let budget = outrigger_kernels::Budget::new("test", usize::MAX);
    let sent = [
        (0, Value::Text("b"), ValueType::String),
        (0, Value::Integer(-7), ValueType::Short),
        (2, Value::Text("b"), ValueType::String),
        (3, Value::Float(-0.5), ValueType::Double),
        (3, Value::Boolean(true), ValueType::Boolean),
        (3, Value::Fixed(Fixed::uuid(u128::MAX)), ValueType::Uuid),
        (4, Value::Null, ValueType::Null),
    ];
    let mut column = ColumnBuilder::new(&budget, ValueType::Long);
    sent.iter().for_each(|&(row, value, of)| column.add(row, value, of).unwrap());
    let packet = EncodedColumn::of(column.finish_property(6).unwrap().cells(), 0..6);
    assert_eq!(Vec::from_iter(packet.entries()), sent);
    assert_eq!(packet.texts.len(), 1);

    let mut arrived = ColumnBuilder::new(&budget, ValueType::Long);
    assert_eq!(packet.append_to(&mut arrived, 10), Ok(16));
    let arrived = arrived.finish_property(16).unwrap();
    assert!(arrived.values_of(12).eq([(Value::Text("b"), ValueType::String)]));
}
