//! Values that workers can compare. A column's keys will not do, since each partition has its own.

use outrigger_graph::Value;
use outrigger_kernels::float_key;
use serde::{Deserialize, Serialize};

/// A value that can be sent, and that sorts as Gremlin sorts those of one type. Long decimals may tie.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub enum Sortable {
    Number(i64),
    Text(Box<[u16]>),
    /// The number of a time or a UUID.
    Fixed(i128),
    /// Null, and every opaque value.
    Other,
}

impl From<Value<'_>> for Sortable {
    fn from(value: Value) -> Self {
        match value {
            Value::Text(text) => Self::Text(text.encode_utf16().collect()),
            Value::Float(value) => Self::Number((float_key::encode(value) ^ 1 << 63) as i64),
            Value::Integer(value) => Self::Number(value),
            Value::Boolean(value) => Self::Number(value.into()),
            Value::Fixed(decimal) if decimal.value_type().is_decimal() => {
                Value::Float(decimal.to_f64()).into()
            }
            Value::Fixed(value) => Self::Fixed(value.number()),
            Value::Null | Value::Opaque => Self::Other,
        }
    }
}

#[test]
fn values_of_one_type_keep_their_order() {
    let is_ascending =
        |values: &[Value]| values.windows(2).all(|pair| Sortable::from(pair[0]) < pair[1].into());
    assert!(is_ascending(&[i64::MIN, -1, 0, 7].map(Value::Integer)));
    assert!(is_ascending(&[f64::NEG_INFINITY, -2.5, -1.0, 0.5, 1e300].map(Value::Float)));
    // In UTF-16, as in Java, a surrogate pair comes before U+FF5E.
    assert!(is_ascending(&["", "a", "\u{1f600}", "\u{ff5e}"].map(Value::Text)));
}
