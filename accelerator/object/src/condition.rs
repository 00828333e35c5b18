//! What a filter asks of a value.
//!
//! These types only describe it. [`crate::keys`] applies one to a whole column, and
//! [`crate::predicate`] to one object; the two must agree.

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use outrigger_graph::Fixed;
use outrigger_kernels::Result;
use outrigger_proto::text_test::Operator;
use outrigger_proto::{Decimal, Element, ValueType};

use crate::{Constant, Form};

/// The test of a filter.
#[derive(Clone, Debug, PartialEq)]
pub enum Condition {
    /// There is a value, or if false, there is none.
    Exists(bool),
    /// There is a value, and it passes.
    Passes(Predicate),
}

/// Gremlin's `P` and `TextP`. `C` holds the literals that no column could.
#[derive(Clone, Debug, PartialEq)]
pub enum Predicate<C = Constant> {
    /// The value stands to the literal in one of these orders.
    Ordered(Literal<C>, RangeInclusive<Ordering>),
    /// `eq` and `within`.
    Among {
        /// What the value may equal.
        literals: Vec<Literal<C>>,
        /// Makes it `neq` and `without`.
        negated: bool,
    },
    /// A test of a string.
    Text(TextTest),
    /// `typeOf`.
    Type(TypeTest),
    /// `and`.
    All(Vec<Self>),
    /// `or`.
    Any(Vec<Self>),
    /// Holds where none of these does.
    None(Vec<Self>),
}

/// What a predicate compares with. Its type decides how both sides are promoted.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs)]
pub enum Literal<C = Constant> {
    Null,
    Boolean(bool),
    /// Also a Byte or a Short, which promote alike.
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    Decimal(Decimal),
    Text(String),
    /// A time, a UUID, a character or a relation id.
    Ordinal(Fixed),
    /// Anything else. No value of a column equals it.
    Boxed(C),
}

/// `startingWith`, `endingWith`, `containing`, and their negations.
#[derive(Clone, Debug, PartialEq)]
pub struct TextTest {
    pub(crate) operator: Operator,
    pub(crate) text: String,
    pub(crate) negated: bool,
}

/// The types that pass `typeOf`.
#[derive(Clone, Debug, PartialEq)]
pub struct TypeTest {
    pub(crate) null: bool,
    pub(crate) values: Vec<ValueType>,
    pub(crate) elements: Vec<Element>,
    pub(crate) forms: Vec<Form>,
}

impl TextTest {
    pub(crate) fn holds(&self, value: &str) -> bool {
        let matches = match self.operator {
            Operator::StartingWith => value.starts_with(&self.text),
            Operator::EndingWith => value.ends_with(&self.text),
            Operator::Containing => value.contains(&self.text),
        };
        matches != self.negated
    }
}

impl Predicate {
    /// Whether it has a test that must look at every string.
    pub fn tests_text(&self) -> bool {
        match self {
            Self::All(parts) | Self::Any(parts) | Self::None(parts) => {
                parts.iter().any(Self::tests_text)
            }
            Self::Text(_) => true,
            Self::Ordered(..) | Self::Among { .. } | Self::Type(_) => false,
        }
    }

    /// The same, with `convert` of each boxed literal.
    pub(crate) fn map<C>(&self, convert: &impl Fn(&Constant) -> Result<C>) -> Result<Predicate<C>> {
        let literal = |literal: &Literal| {
            Ok(match *literal {
                Literal::Null => Literal::Null,
                Literal::Ordinal(value) => Literal::Ordinal(value),
                Literal::Boolean(value) => Literal::Boolean(value),
                Literal::Int(value) => Literal::Int(value),
                Literal::Long(value) => Literal::Long(value),
                Literal::Float(value) => Literal::Float(value),
                Literal::Double(value) => Literal::Double(value),
                Literal::Decimal(value) => Literal::Decimal(value),
                Literal::Text(ref text) => Literal::Text(text.clone()),
                Literal::Boxed(ref constant) => Literal::Boxed(convert(constant)?),
            })
        };
        let each = |all: &[Self]| all.iter().map(|part| part.map(convert)).collect::<Result<_>>();
        Ok(match self {
            Self::Ordered(bound, orders) => Predicate::Ordered(literal(bound)?, orders.clone()),
            Self::Among { literals, negated } => Predicate::Among {
                literals: literals.iter().map(literal).collect::<Result<_>>()?,
                negated: *negated,
            },
            Self::Text(test) => Predicate::Text(test.clone()),
            Self::Type(test) => Predicate::Type(test.clone()),
            Self::All(parts) => Predicate::All(each(parts)?),
            Self::Any(parts) => Predicate::Any(each(parts)?),
            Self::None(parts) => Predicate::None(each(parts)?),
        })
    }
}
