//! Gremlin's predicates as sets of keys.
//!
//! Keys are in the order of their values, and number promotion, though lossy, keeps that order. So
//! the values below, equal to and above a literal are three ranges, found by bisection. The recent
//! values of a dictionary have their own order, which is bisected too.
//!
//! A comparison with NaN or across types is false in TinkerPop 3.8. In 3.7 it is an error, which at
//! the top of a traversal filters like false, and there `P` has no negation above its leaves.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use outrigger_graph::{Cells, Codec, Order, Property, Segment, Snapshot, Source, Value};
use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Error, Ranges, Result, Term, float_key};
use outrigger_proto::{Element, Family, ValueType};

use crate::condition::TextTest;
use crate::predicate::compare_literal;
use crate::{Condition, Literal, Predicate};

impl Condition {
    /// The keys of the values that pass, or unless it is a predicate, of all the values.
    pub fn passing_keys(&self, codec: &Codec) -> Result<Ranges> {
        Ok(match self {
            Self::Passes(predicate) if codec.segments().is_empty() => {
                evaluate(codec, predicate)?.intersection(&codec.present())
            }
            Self::Passes(predicate) => {
                // The binder has seen to it that no row with another type meets a test of strings.
                let can_pass =
                    |it: &&Segment| it.values.codec.value_type.is_text() || !predicate.tests_text();
                let passing = |it: &Segment| Ok(it.widen(&evaluate(&it.values.codec, predicate)?));
                let segments = codec.segments().iter().filter(can_pass);
                Ranges::union(segments.map(passing).collect::<Result<Vec<_>>>()?)
            }
            Self::Exists(_) => codec.present(),
        })
    }

    /// Whether it passes the rows that have none of its [keys](Self::passing_keys).
    pub fn is_negated(&self) -> bool {
        *self == Self::Exists(false)
    }

    /// The test of a column's rows. With no column, no row has a value.
    pub fn term_on(&self, cells: Option<Cells>) -> Result<Term<Cpu>> {
        Ok(match cells {
            Some(cells) => cells.term(self.passing_keys(&cells.values.codec)?, self.is_negated()),
            None if self.is_negated() => Term::on_rows(Ranges::default().complement()),
            None => Term::on_rows(Ranges::default()),
        })
    }

    /// The test of a table's rows, by one of its columns.
    pub fn term(
        &self,
        snapshot: &Snapshot,
        element: Element,
        source: &Source,
    ) -> Result<Term<Cpu>> {
        let table = snapshot.table(element);
        let cells = match source {
            Source::Label if element == Element::Edge && !self.is_negated() => {
                let codes = self.passing_keys(&Codec::texts(snapshot.topology.labels.clone()))?;
                return Ok(snapshot.topology.having(&codes));
            }
            // Every edge has a label.
            Source::Label if element == Element::Edge => {
                return Ok(Term::on_rows(Ranges::default()));
            }
            Source::Label => Some(Cells::from(&snapshot.vertex_labels)),
            Source::Id => Some(table.ids()?.into()),
            Source::Property(key) => table.property(key)?.map(Property::cells),
        };
        self.term_on(cells)
    }
}

fn evaluate(codec: &Codec, predicate: &Predicate) -> Result<Ranges> {
    let each = |predicates: &[Predicate]| -> Result<Vec<_>> {
        predicates.iter().map(|predicate| evaluate(codec, predicate)).collect()
    };
    Ok(match predicate {
        Predicate::Ordered(literal, orders) => {
            let mut passing = Vec::new();
            keys_ordered(codec, literal, orders, &mut passing)?;
            passing.into_iter().collect()
        }
        Predicate::Among { literals, negated } => {
            let mut equal = Vec::with_capacity(literals.len());
            for literal in literals {
                keys_ordered(codec, literal, &(Ordering::Equal..=Ordering::Equal), &mut equal)?;
            }
            let equal = Ranges::from_iter(equal);
            if *negated { equal.complement() } else { equal }
        }
        Predicate::Text(test) => text(codec, test)?,
        Predicate::Type(test) if test.null && codec.value_type == ValueType::Null => {
            codec.present()
        }
        Predicate::Type(test) if test.values.contains(&codec.value_type) => codec.present(),
        Predicate::Type(_) => Ranges::default(),
        Predicate::Any(parts) => Ranges::union(each(parts)?),
        Predicate::None(parts) => Ranges::union(each(parts)?).complement(),
        Predicate::All(parts) => {
            Ranges::union(each(parts)?.iter().map(Ranges::complement)).complement()
        }
    })
}

fn text(codec: &Codec, test: &TextTest) -> Result<Ranges> {
    let Some(dictionary) = codec.dictionary() else {
        return Err(Error::Declined("a string test meets values that are not strings".into()));
    };
    let codes = dictionary.iter().zip(0..).filter(|(value, _)| test.holds(value));
    Ok(codes.map(|(_, code)| code..=code).collect())
}

/// Adds to `passing` the keys whose values stand to `literal` in one of `orders`.
fn keys_ordered(
    codec: &Codec,
    literal: &Literal,
    orders: &RangeInclusive<Ordering>,
    passing: &mut Vec<RangeInclusive<u64>>,
) -> Result<()> {
    let sorted = match (codec.value_type.family(), literal) {
        _ if let Some(order) = codec.order() => match order.sorted() {
            0 => return Ok(()),
            count => 0..=count as u64 - 1,
        },
        // Such an id is comparable with itself alone.
        (Family::Ordinal, &Literal::Ordinal(id)) if id.value_type() == ValueType::RelationId => {
            let key = codec.key(Value::Fixed(id), ValueType::RelationId);
            passing.extend(key.filter(|_| orders.contains(&Ordering::Equal)).map(|key| key..=key));
            return Ok(());
        }
        (Family::Boolean | Family::Integer | Family::Null, _) => 0..=codec.max_key,
        (Family::Decimal | Family::Ordinal, _) => 0..=codec.max_key,
        (Family::Float, _) => {
            float_key::encode(f64::NEG_INFINITY)..=float_key::encode(f64::INFINITY)
        }
        (Family::Text | Family::Opaque | Family::Mixed, _) => return Ok(()),
    };
    let order = |key| compare_literal(codec.value(key), codec.value_type, literal);
    if order(*sorted.start())?.is_none() {
        return Ok(());
    }
    passing.extend(bisect(sorted, orders, order)?);
    if let Some(recent @ [_, ..]) = codec.order().map(Order::recent) {
        let key = |rank: u64| u64::from(recent[rank as usize]);
        let ranks = bisect(0..=recent.len() as u64 - 1, orders, |rank| order(key(rank)))?;
        passing.extend(ranks.into_iter().flatten().map(|rank| key(rank)..=key(rank)));
    }
    Ok(())
}

/// Those of `numbers` whose `order`, which never descends, is one of `orders`.
fn bisect(
    numbers: RangeInclusive<u64>,
    orders: &RangeInclusive<Ordering>,
    order: impl Fn(u64) -> Result<Option<Ordering>>,
) -> Result<Option<RangeInclusive<u64>>> {
    let first = first_key(numbers.clone(), |key| Ok(order(key)? >= Some(*orders.start())))?;
    let last = match first_key(numbers.clone(), |key| Ok(order(key)? > Some(*orders.end())))? {
        Some(beyond) => beyond.checked_sub(1),
        None => Some(*numbers.end()),
    };
    Ok(first.zip(last).map(|(first, last)| first..=last))
}

/// The least of `keys` that `holds`, given that every greater one does too.
fn first_key(
    keys: RangeInclusive<u64>,
    holds: impl Fn(u64) -> Result<bool>,
) -> Result<Option<u64>> {
    let (mut low, mut high) = keys.into_inner();
    while low < high {
        let middle = low.midpoint(high);
        if holds(middle)? { high = middle } else { low = middle + 1 }
    }
    Ok(holds(low)?.then_some(low))
}

#[cfg(test)]
mod tests {
    use outrigger_graph::{Column, ColumnBuilder, Fixed};
    use outrigger_kernels::Budget;
    use outrigger_proto::comparison::Operator::*;

    use super::*;
    use crate::testing::{column, grown, on_3_8};
    use crate::{Object, Test};

    /// All the values of `columns` in one.
    fn mix(columns: &[Column]) -> Column {
        let mut mixed = ColumnBuilder::new(&Budget::new("test", usize::MAX), ValueType::Null);
        let values = columns.iter().flat_map(|column| {
            (0..column.keys.len()).map(|row| (column.get(row).unwrap(), column.codec.value_type))
        });
        values.enumerate().for_each(|(row, (value, of))| mixed.add(row, value, of).unwrap());
        mixed.finish().unwrap()
    }

    #[test]
    fn the_keys_that_pass_are_those_of_the_objects_that_pass() {
        let floats = [f64::NEG_INFINITY, -0.0, 0.0, 1.0, 16777216.0, f64::NAN].map(Value::Float);
        let integers = [-3, 0, 1, 16777216, 16777217].map(Value::Integer);
        let decimal = |text| Value::Fixed(Fixed::parse_decimal(text).unwrap());
        let fixed = |of, number| Fixed::new(of, number, 0).unwrap();
        let ordinals = |of| column(of, &[1, 2, 36].map(|number| Value::Fixed(fixed(of, number))));
        let mut columns = vec![
            column(ValueType::BigDecimal, &["-1.5", "0.0", "2.5"].map(decimal)),
            column(ValueType::BigDecimal, &["0", "0.00", "2.50", "1e30"].map(decimal)),
            ordinals(ValueType::Date),
            ordinals(ValueType::Instant),
            ordinals(ValueType::RelationId),
            column(ValueType::Null, &[Value::Null]),
            column(ValueType::Int, &integers),
            column(ValueType::Long, &integers),
            column(ValueType::Float, &floats),
            column(ValueType::Double, &floats),
            column(ValueType::Boolean, &[false, true].map(Value::Boolean)),
            column(ValueType::String, &["", "a", "b"].map(Value::Text)),
        ];
        columns.push(mix(&columns));
        columns.extend(Vec::from_iter(columns.iter().map(grown)));
        let literals = [
            Literal::Null,
            Literal::Ordinal(fixed(ValueType::Date, 2)),
            Literal::Ordinal(fixed(ValueType::RelationId, 2)),
            Literal::Double(2.5),
            Literal::Int(0),
            Literal::Int(16777217),
            Literal::Long(16777217),
            Literal::Float(0.5),
            Literal::Float(16777216.0),
            Literal::Double(-0.0),
            Literal::Double(f64::NAN),
            Literal::Boolean(true),
            Literal::Text("a".into()),
        ];
        let mut predicates = Vec::new();
        for literal in literals {
            let ordered =
                [Lt, Lte, Gt, Gte].map(|how| Predicate::Ordered(literal.clone(), how.orders()));
            predicates.push(Predicate::None(ordered[..1].to_vec()));
            predicates.push(Predicate::All(vec![ordered[1].clone(), ordered[3].clone()]));
            predicates.extend(ordered);
            predicates.extend(
                [false, true]
                    .map(|negated| Predicate::Among { literals: vec![literal.clone()], negated }),
            );
        }
        let scene = on_3_8();
        for predicate in predicates {
            let test = Test::new(&scene, &predicate, false).unwrap();
            for column in &columns {
                let passing =
                    Condition::Passes(predicate.clone()).passing_keys(&column.codec).unwrap();
                for key in (0..column.keys.len()).map(|row| column.raw_key(row)) {
                    let object = Object::of(&column.codec, key);
                    assert_eq!(
                        passing.contains(key),
                        test.holds(&object).unwrap(),
                        "{object:?} {predicate:?}"
                    );
                }
            }
        }
    }
}
