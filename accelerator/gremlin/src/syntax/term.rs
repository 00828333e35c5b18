//! The arguments of steps.

use outrigger_graph::Fixed;
use outrigger_proto::{Boxed, Unit, ValueType, boxed::Kind, nested::Form};

use super::step::Step;
use crate::refusal::{Result, misused, refuse};

/// An argument.
#[derive(Clone, Debug)]
pub enum Term {
    Constant(Boxed),
    /// A fraction with no suffix: a BigDecimal to TinkerPop 3.7, and a Double to 3.8.
    Fraction {
        nearest: f64,
        /// `None` if it has too many digits.
        exact: Option<Fixed>,
    },
    /// Such as `desc` or `T.id`, without its class.
    Symbol(&'static str),
    Predicate(Test),
    Traversal(Vec<Step>),
    /// In a listing, the values of a predicate, by the number of the request's parameter.
    Parameter(usize),
    /// In a listing, what the host could not put into words, and why.
    Declined(String),
}

/// A `P` or a `TextP`.
#[derive(Clone, Debug)]
pub enum Test {
    /// Such as `gt` and its one value, or `within` and its many.
    Leaf(&'static str, Vec<Term>),
    All(Vec<Test>),
    Any(Vec<Test>),
    /// Only on TinkerPop 3.8. See [`Test::negated`].
    Not(Box<Test>),
}

/// Each predicate, and its negation.
pub const OPPOSITES: [[&str; 2]; 8] = [
    ["eq", "neq"],
    ["lt", "gte"],
    ["gt", "lte"],
    ["within", "without"],
    ["startingWith", "notStartingWith"],
    ["endingWith", "notEndingWith"],
    ["containing", "notContaining"],
    ["regex", "notRegex"],
];

impl From<Kind> for Term {
    fn from(kind: Kind) -> Self {
        Self::Constant(kind.into())
    }
}

impl Term {
    pub const NULL: Self = Self::Constant(Boxed { kind: Some(Kind::Null(Unit {})) });

    pub fn kind(&self) -> Option<&Kind> {
        if let Self::Constant(constant) = self { constant.kind.as_ref() } else { None }
    }

    pub fn text(&self) -> Result<&str> {
        if let Some(Kind::Text(text)) = self.kind() { Ok(text) } else { self.unfit() }
    }

    pub fn integer(&self) -> Result<i64> {
        match self.kind() {
            Some(Kind::Int8(value) | Kind::Int16(value) | Kind::Int32(value)) => {
                Ok((*value).into())
            }
            Some(Kind::Int64(value)) => Ok(*value),
            Some(Kind::Fixed(big)) if big.r#type() == ValueType::BigInteger && big.high == 0 => {
                Ok(big.low)
            }
            _ => self.unfit(),
        }
    }

    pub fn float(&self) -> Result<f64> {
        match self.constant()?.kind {
            Some(Kind::Float64(value)) => Ok(value),
            Some(Kind::Float32(value)) => Ok(value.into()),
            Some(Kind::Fixed(decimal)) if decimal.r#type().is_decimal() => {
                Fixed::try_from(&decimal).map(Fixed::to_f64).or_else(refuse)
            }
            _ => self.integer().map(|value| value as f64),
        }
    }

    pub fn constant(&self) -> Result<Boxed> {
        match self {
            Self::Constant(constant) => Ok(constant.clone()),
            Self::Fraction { nearest, .. } => Ok(Kind::Float64(*nearest).into()),
            _ => self.unfit(),
        }
    }

    pub fn steps(&self) -> Result<&[Step]> {
        if let Self::Traversal(steps) = self { Ok(steps) } else { self.unfit() }
    }

    /// A predicate, or equality with a constant.
    pub fn test(&self) -> Result<Test> {
        match self {
            Self::Predicate(test) => Ok(test.clone()),
            _ => self.constant().map(|_| Test::Leaf("eq", vec![self.clone()])),
        }
    }

    fn unfit<T>(&self) -> Result<T> {
        if let Self::Declined(reason) = self { refuse(reason) } else { misused() }
    }
}

impl Test {
    /// As TinkerPop 3.7 negates: `not(gt(1))` is `lte(1)`, which NaN fails too.
    pub fn negated(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::All(parts) => Self::Any(each(parts)),
            Self::Any(parts) => Self::All(each(parts)),
            Self::Not(inner) => *inner,
            Self::Leaf(name, values) => match OPPOSITES.iter().find(|pair| pair.contains(&name)) {
                Some(pair) => Self::Leaf(pair[usize::from(pair[0] == name)], values),
                None => Self::Not(Self::Leaf(name, values).into()),
            },
        }
    }

    pub fn leaves(&self) -> Vec<(&'static str, &[Term])> {
        match self {
            Self::Leaf(name, values) => vec![(name, values)],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
            Self::Not(inner) => inner.leaves(),
        }
    }

    pub fn has_parameters(&self) -> bool {
        self.leaves().iter().any(|(_, values)| matches!(values, [Term::Parameter(_)]))
    }

    /// The same connectives, of what `rewrite` makes of each leaf.
    pub fn map_leaves(
        &self,
        rewrite: &impl Fn(&'static str, &[Term]) -> Result<Self>,
    ) -> Result<Self> {
        let each = |parts: &[Self]| -> Result<_> {
            parts.iter().map(|part| part.map_leaves(rewrite)).collect()
        };
        match self {
            Self::Leaf(name, values) => rewrite(name, values),
            Self::All(parts) => each(parts).map(Self::All),
            Self::Any(parts) => each(parts).map(Self::Any),
            Self::Not(inner) => Ok(Self::Not(inner.map_leaves(rewrite)?.into())),
        }
    }
}

/// The arguments, with the items of each list in that list's place.
pub fn flattened(terms: &[Term]) -> Vec<Term> {
    let items = |term: &Term| match term.kind() {
        Some(Kind::Nested(list)) if list.form() != Form::Map => {
            list.items.iter().cloned().map(Term::Constant).collect()
        }
        _ => vec![term.clone()],
    };
    terms.iter().flat_map(items).collect()
}

pub fn texts(terms: &[Term]) -> Result<Vec<String>> {
    flattened(terms).iter().map(|term| term.text().map(Into::into)).collect()
}

pub fn text(text: &str) -> Boxed {
    Kind::Text(text.into()).into()
}
