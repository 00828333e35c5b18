//! With no host, a predicate compares a time with a time of any kind, and on an uploaded graph with a
//! string too. Gremlin compares only values of one class, so each comparison is restated in the types
//! that it meets: `has('day', gt('2020-01'))` on dates becomes `gte` of the date 2020-01-01.
//!
//! A string that is not a whole time compares with the time's text, as it did when an upload's times
//! were held as text. A UUID compares with its text too.

use std::collections::BTreeSet;

use outrigger_graph::{Fixed, NANOS_PER_SECOND, Value, compare_utf16};
use outrigger_object::{nanos_of, nanos_per_unit, spelling, time_at};
use outrigger_proto::{Element, ValueType, boxed::Kind};

use super::binder::Binder;
use super::predicate::{ordering, regex, string_test};
use crate::refusal::{Result, refuse};
use crate::schema::{ColumnName, Schema};
use crate::shape::{Layout, Shape};
use crate::syntax::{IsoTime, Precision, Term, Test, is_time, parse_uuid, respelt_id};

const TIMES: [ValueType; 5] = [
    ValueType::Instant,
    ValueType::LocalDateTime,
    ValueType::LocalDate,
    ValueType::Date,
    ValueType::OffsetDateTime,
];

/// The seconds of the years 0 to 9999, in which the order of times is that of their texts.
const FOUR_DIGIT_YEARS: std::ops::Range<i128> = -62_167_219_200..253_402_300_800;

/// Of `2020-01-02T03:04:05`. Past that, texts differ in their lengths.
const CHARS_TO_SECONDS: usize = 19;

/// The least offset of an OffsetDateTime, which sorts first among those of one instant.
const LEAST_OFFSET: i32 = -18 * 3600;

/// `test`, for objects of that shape. `column` names them, if they are read from the current objects.
pub fn restate(
    binder: &Binder,
    test: &Test,
    tested: &Shape,
    column: Option<&ColumnName>,
) -> Result<Test> {
    if binder.has_host() {
        return Ok(test.clone());
    }
    let schema = binder.env.schema;
    let types = types_of(tested);
    let is_id = matches!(column, Some(ColumnName::Id(_)));
    let tested = Tested { schema, types, column: binder.stream.shape.element().zip(column), is_id };
    test.map_leaves(&|name, values| tested.leaf(name, values))
}

/// Whether `test` must be given the text of these values, since it looks into it and they are in no column.
pub fn needs_text(binder: &Binder, test: &Test, tested: &Shape) -> bool {
    let has_text = |of: ValueType| is_time(of) || of == ValueType::Uuid;
    let types = types_of(tested).unwrap_or_default();
    !binder.has_host()
        && binder.env.schema.is_uploaded()
        && types.iter().any(|&of| has_text(of))
        && types.iter().all(|&of| has_text(of) || of.is_text())
        && test.leaves().iter().any(|(name, _)| string_test(name).is_some())
}

/// `None` if the objects may be values of any type.
fn types_of(shape: &Shape) -> Option<BTreeSet<ValueType>> {
    match shape.layout() {
        _ if shape.is_values() => Some(shape.columns().iter().map(|it| it.value_type).collect()),
        Layout::Value(sole) => Some([sole].into()),
        Layout::Any => None,
        _ => Some(BTreeSet::new()),
    }
}

/// The values that a predicate meets.
struct Tested<'a> {
    schema: &'a dyn Schema,
    /// `None` if they may have any.
    types: Option<BTreeSet<ValueType>>,
    /// Where they are stored, if they are read straight from there.
    column: Option<(Element, &'a ColumnName)>,
    is_id: bool,
}

/// What a literal is, among times.
#[derive(Clone, Copy)]
enum Point {
    /// In nanoseconds.
    At(i128),
    /// No time equals it, and this is the first that is greater.
    Before(i128),
}

impl Tested<'_> {
    /// A branch for each type that needs one, and the comparison as written for the others.
    fn leaf(&self, name: &'static str, values: &[Term]) -> Result<Test> {
        let as_written = self.for_plain_values(name, values)?;
        let mut guards = Vec::new();
        let mut branches = Vec::new();
        for of in self.candidates(values) {
            let restated = match of {
                ValueType::Uuid => self.for_uuids(name, values)?,
                _ => self.for_times(of, name, values)?,
            };
            if let Some(restated) = restated {
                let type_name = of.as_str_name().trim_start_matches("VALUE_TYPE_");
                guards.push(Test::Leaf("typeOf", vec![Term::Symbol(type_name)]));
                branches.push(restated);
            }
        }
        let has_others = self.types.as_ref().is_none_or(|all| all.len() > guards.len());
        if branches.is_empty() {
            return Ok(as_written);
        } else if branches.len() == 1 && !has_others {
            return Ok(branches.remove(0));
        }
        if has_others {
            guards.push(Test::Not(Test::Any(guards.clone()).into()));
            branches.push(as_written);
        }
        let guarded =
            guards.into_iter().zip(branches).map(|pair| Test::All(<[_; 2]>::from(pair).into()));
        Ok(Test::Any(guarded.collect()))
    }

    /// The types of time and UUID that may be met.
    fn candidates(&self, values: &[Term]) -> Vec<ValueType> {
        let may_meet = |of: &ValueType| match &self.types {
            Some(types) => types.contains(of),
            None if *of == ValueType::Uuid => self.schema.holds(&|held| held == *of),
            // The date steps make one kind of time of another.
            None => values.iter().any(|it| time(it).is_some()) || self.schema.holds(&is_time),
        };
        TIMES.into_iter().chain([ValueType::Uuid]).filter(may_meet).collect()
    }

    fn has_only(&self, test: impl Fn(ValueType) -> bool) -> bool {
        self.types.as_ref().is_some_and(|all| !all.is_empty() && all.iter().all(|&of| test(of)))
    }

    /// Strings or numbers may spell times in any way, so a time against them is refused.
    fn for_plain_values(&self, name: &'static str, values: &[Term]) -> Result<Test> {
        let are_strings = self.has_only(ValueType::is_text);
        let restated = |term: &Term| match value(term) {
            Some(id @ Value::Fixed(fixed))
                if are_strings && (self.is_id || fixed.value_type() == ValueType::Uuid) =>
            {
                Ok(respelt_id(id, ValueType::String).map_or_else(|| term.clone(), Term::Constant))
            }
            _ if time(term).is_some() && are_strings => refuse(
                "a time is compared with strings; give it as a string too, such as its ISO 8601 text",
            ),
            _ if time(term).is_some() && self.has_only(ValueType::is_number) => {
                refuse("a time is compared with numbers; give it as a number too")
            }
            _ => Ok(term.clone()),
        };
        if !self.schema.is_uploaded() {
            return Ok(Test::Leaf(name, values.to_vec()));
        }
        Ok(Test::Leaf(name, values.iter().map(restated).collect::<Result<_>>()?))
    }

    /// The string of a leaf that has just one, on a graph where those compare with times.
    fn sole_text<'t>(&self, values: &'t [Term]) -> Option<&'t str> {
        let [sole] = values else { return None };
        sole.text().ok().filter(|_| self.schema.is_uploaded())
    }

    /// `None` where the comparison needs no change.
    fn for_uuids(&self, name: &'static str, values: &[Term]) -> Result<Option<Test>> {
        if !is_membership(name) {
            return self.by_spelling(ValueType::Uuid, name, values);
        }
        let parsed = |term: &Term| parse_uuid(term.text().ok()?);
        let restated =
            values.iter().map(|term| parsed(term).map_or_else(|| term.clone(), constant));
        let has_text = self.schema.is_uploaded() && values.iter().any(|it| parsed(it).is_some());
        Ok(has_text.then(|| Test::Leaf(name, restated.collect())))
    }

    /// `None` where the comparison needs no change.
    fn for_times(
        &self,
        of: ValueType,
        name: &'static str,
        values: &[Term],
    ) -> Result<Option<Test>> {
        let is_own = |term: &Term| time(term).is_some_and(|time| time.value_type() == of);
        if is_membership(name) {
            let (own, others): (Vec<_>, Vec<_>) = values.iter().cloned().partition(is_own);
            let instants = Vec::from_iter(others.iter().filter_map(|term| self.instant(of, term)));
            if instants.is_empty() {
                return Ok(None);
            }
            let among = among(of, own, &instants)?;
            let is_negated = matches!(name, "neq" | "without");
            return Ok(Some(if is_negated { among.negated() } else { among }));
        }
        match (name, values, self.sole_text(values)) {
            (_, [sole], _) if ordering(name).is_some() => {
                let point = self.point(of, sole).filter(|_| !is_own(sole));
                point.map(|point| ordered(of, name, point)).transpose()
            }
            ("startingWith" | "notStartingWith", _, Some(prefix))
                if prefix.len() <= CHARS_TO_SECONDS =>
            {
                // The text of a date64 once had a time of day, so that of any date may go on to one.
                let first = |text: &str| first_from(ValueType::LocalDateTime, text);
                let range = between(of, first(prefix), first(&format!("{prefix}{}", char::MAX)))?;
                Ok(Some(if name == "startingWith" { range } else { range.negated() }))
            }
            _ => self.by_spelling(of, name, values),
        }
    }

    /// The time that a literal equals. A string needs a time of day, unless it meets dates.
    fn instant(&self, of: ValueType, term: &Term) -> Option<i128> {
        let least = if of == ValueType::LocalDate { Precision::Day } else { Precision::Minute };
        let Ok(text) = term.text() else {
            return self.point(of, term).map(|(Point::At(nanos) | Point::Before(nanos))| nanos);
        };
        let least = if self.is_id { Precision::Day } else { least };
        let time = IsoTime::parse(text).filter(|time| time.precision >= least)?;
        self.schema.is_uploaded().then_some(time.nanos)
    }

    fn point(&self, of: ValueType, term: &Term) -> Option<Point> {
        match value(term)? {
            Value::Fixed(time) => nanos_of(time).map(Point::At),
            _ if !self.schema.is_uploaded() => None,
            // GraphSON's dates were once held so.
            Value::Integer(millis) if self.has_only(|of| of == ValueType::Instant) => {
                Some(Point::At(i128::from(millis) * NANOS_PER_SECOND / 1000))
            }
            Value::Text(text) => Some(match IsoTime::parse(text) {
                Some(time) if is_whole(of, time, text) => Point::At(time.nanos),
                Some(time) if time.precision == Precision::Second => Point::Before(time.nanos),
                _ => Point::Before(first_from(of, text)),
            }),
            _ => None,
        }
    }

    /// Tries the text of each stored value. Values that are not stored are left to the engine, which
    /// declines if a test of strings meets one.
    fn by_spelling(&self, of: ValueType, name: &str, values: &[Term]) -> Result<Option<Test>> {
        let (Some(given), Some((element, column))) = (self.sole_text(values), self.column) else {
            return Ok(None);
        };
        let passes: Box<dyn Fn(&str) -> bool> = match (name, ordering(name)) {
            (_, Some(operator)) => {
                Box::new(move |text| operator.orders().contains(&compare_utf16(text, given)))
            }
            ("startingWith" | "notStartingWith", _) => Box::new(|text| text.starts_with(given)),
            ("endingWith" | "notEndingWith", _) => Box::new(|text| text.ends_with(given)),
            _ if string_test(name).is_some() => Box::new(|text| text.contains(given)),
            ("regex" | "notRegex", _) => {
                let pattern = regex(given)?;
                Box::new(move |text| pattern.is_match(text))
            }
            _ => return Ok(None),
        };
        let all = self.schema.fixed_values(element, column, of).into_iter();
        let passing = all.filter(|&value| spelling(value).is_some_and(|text| passes(&text)));
        let name = if name.starts_with("not") { "without" } else { "within" };
        Ok(Some(Test::Leaf(name, passing.map(constant).collect())))
    }
}

fn is_membership(name: &str) -> bool {
    matches!(name, "eq" | "neq" | "within" | "without")
}

fn value(term: &Term) -> Option<Value<'_>> {
    if let Term::Constant(constant) = term { Value::of(constant) } else { None }
}

fn time(term: &Term) -> Option<Fixed> {
    match value(term)? {
        Value::Fixed(time) if is_time(time.value_type()) => Some(time),
        _ => None,
    }
}

fn constant(value: Fixed) -> Term {
    Kind::Fixed(value.into()).into()
}

/// Whether a string is more than the start of the text that its time has in that type.
fn is_whole(of: ValueType, time: IsoTime, text: &str) -> bool {
    match of {
        _ if time.offset.is_some() => true,
        ValueType::LocalDate => time.precision >= Precision::Day,
        ValueType::LocalDateTime => {
            let own = time_at(of, time.nanos).and_then(spelling).unwrap_or_default();
            time.precision == Precision::Second && text.len() >= own.len()
        }
        _ => false,
    }
}

/// The first whole second, or for dates the first day, whose text is not less than `text`.
fn first_from(of: ValueType, text: &str) -> i128 {
    let text = text.replacen(' ', "T", 1);
    let of = if of == ValueType::LocalDate { of } else { ValueType::LocalDateTime };
    let step = nanos_per_unit(of).unwrap_or(1).max(NANOS_PER_SECOND);
    let mut low = FOUR_DIGIT_YEARS.start * NANOS_PER_SECOND / step;
    let mut high = FOUR_DIGIT_YEARS.end * NANOS_PER_SECOND / step;
    while low < high {
        let middle = low + (high - low) / 2;
        let own = time_at(of, middle * step).and_then(spelling).unwrap_or_default();
        if own < text {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    low * step
}

/// The least value of the type that is not before `nanos`.
fn first_at(of: ValueType, nanos: i128) -> Result<Term> {
    let unit = nanos_per_unit(of).unwrap_or(1);
    let offset = if of == ValueType::OffsetDateTime { LEAST_OFFSET } else { 0 };
    let first = Fixed::new(of, (nanos + unit - 1).div_euclid(unit), offset);
    first.map_or_else(|| refuse("a time to compare with is too far away"), |it| Ok(constant(it)))
}

/// From `start`, and before `end`.
fn between(of: ValueType, start: i128, end: i128) -> Result<Test> {
    let bounds = [("gte", first_at(of, start)?), ("lt", first_at(of, end)?)];
    Ok(Test::All(bounds.map(|(name, bound)| Test::Leaf(name, vec![bound])).into()))
}

/// For `lt`, `lte`, `gt` or `gte`.
fn ordered(of: ValueType, name: &str, point: Point) -> Result<Test> {
    let bound = match point {
        Point::At(nanos) if matches!(name, "gt" | "lte") => nanos + 1,
        Point::At(nanos) | Point::Before(nanos) => nanos,
    };
    Ok(Test::Leaf(if name.starts_with("gt") { "gte" } else { "lt" }, vec![first_at(of, bound)?]))
}

/// Passes the values that equal one of `own`, or are at one of `instants` at whatever offset.
fn among(of: ValueType, mut own: Vec<Term>, instants: &[i128]) -> Result<Test> {
    if of != ValueType::OffsetDateTime {
        own.extend(instants.iter().filter_map(|&nanos| time_at(of, nanos)).map(constant));
        return Ok(Test::Leaf("within", own));
    }
    let ranges = instants.iter().map(|&nanos| between(of, nanos, nanos + 1));
    Ok(Test::Any(ranges.chain([Ok(Test::Leaf("within", own))]).collect::<Result<_>>()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The strings are the starts of the texts of random times, some with a character changed.
    #[test]
    fn the_first_time_from_a_string_divides_times_as_their_texts_do() {
        let mut random = fastrand::Rng::with_seed(1);
        for round in 0..500 {
            let of = [ValueType::LocalDate, ValueType::Instant][round % 2];
            let step = nanos_per_unit(of).unwrap().max(NANOS_PER_SECOND);
            let text_at = |nanos| spelling(time_at(of, nanos).unwrap()).unwrap();
            let nanos = random.i128(0..200_000_000_000) * NANOS_PER_SECOND / step * step;
            let mut text = text_at(nanos);
            text.truncate(random.usize(1..CHARS_TO_SECONDS));
            text.extend(random.choice(['0', '5', '-', 'x']).filter(|_| random.bool()));
            let first = first_from(of, &text);
            assert!(text_at(first - step) < text, "{text}");
            assert!(text_at(first) >= text || text.as_str() > "9999", "{text}");
        }
    }
}
