//! The other ways in which a client may spell a value: a time or a UUID as a string, or a decimal at
//! another scale.

use outrigger_graph::{Fixed, Value};
use outrigger_object::{nanos_of, spelling, time_at};
use outrigger_proto::{Boxed, ValueType, boxed::Kind};

use super::{IsoTime, Precision, is_time};

/// In either letter case.
pub fn parse_uuid(text: &str) -> Option<Fixed> {
    Fixed::parse_uuid(&text.to_ascii_lowercase())
}

/// The id of another type that `id` stands for: a time or a UUID for its text and the other way round,
/// and an integer for a whole decimal. `None` if there is none, or no need of one.
pub fn respelt_id(id: Value, id_type: ValueType) -> Option<Boxed> {
    let fixed = |id: Option<Fixed>| Some(Kind::Fixed(id?.into()));
    let kind = match id {
        Value::Text(text) if id_type == ValueType::Uuid => fixed(parse_uuid(text)),
        Value::Text(text) if is_time(id_type) => {
            let time = IsoTime::parse(text).filter(|time| time.precision >= Precision::Day)?;
            fixed(time_at(id_type, time.nanos))
        }
        Value::Fixed(id) if id.value_type() == id_type => None,
        Value::Fixed(id) if id.value_type().is_decimal() && !id_type.is_decimal() => {
            rescaled(id, 0)?.number().try_into().ok().map(Kind::Int64)
        }
        Value::Fixed(id) if id_type.is_text() => spelling(id).map(Kind::Text),
        Value::Fixed(id) => fixed(time_at(id_type, nanos_of(id)?)),
        _ => None,
    };
    kind.map(Into::into)
}

/// The same decimal at another scale, if that holds it.
pub fn rescaled(decimal: Fixed, scale: i32) -> Option<Fixed> {
    let unscaled = decimal.unscaled_at(scale).or_else(|| {
        let divisor = 10i128.checked_pow((decimal.qualifier() - scale).try_into().ok()?)?;
        (decimal.number() % divisor == 0).then(|| decimal.number() / divisor)
    })?;
    Fixed::new(ValueType::BigDecimal, unscaled, scale)
}
