//! A traversal as it was written.

use outrigger_proto::{Boxed, boxed::Kind, nested::Form};

use crate::mistake::{Result, misused};

/// An argument.
#[derive(Clone, Debug)]
pub enum Term {
    Constant(Boxed),
    /// A fraction with no suffix, which TinkerPop reads as a BigDecimal.
    Decimal(f64),
    /// Such as `desc` or `T.id`, without its class.
    Symbol(&'static str),
    Predicate(Test),
    Traversal(Vec<Step>),
}

#[derive(Clone, Debug)]
pub enum Test {
    /// Such as `gt` and its one value, or `within` and its many.
    Leaf(&'static str, Vec<Term>),
    All(Vec<Test>),
    Any(Vec<Test>),
}

#[derive(Clone, Debug, Default)]
pub struct Step {
    pub name: String,
    /// Where its name starts in the text.
    pub at: usize,
    pub arguments: Vec<Term>,
    /// `by()`, `option()` and the like. Those of a loop include any that stand before it.
    pub modulators: Vec<Step>,
    pub labels: Vec<String>,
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
    pub fn kind(&self) -> Option<&Kind> {
        if let Self::Constant(constant) = self { constant.kind.as_ref() } else { None }
    }

    pub fn text(&self) -> Result<&str> {
        if let Some(Kind::Text(text)) = self.kind() { Ok(text) } else { misused() }
    }

    pub fn integer(&self) -> Result<i64> {
        match self.kind() {
            Some(Kind::Int8(value) | Kind::Int16(value) | Kind::Int32(value)) => {
                Ok((*value).into())
            }
            Some(Kind::Int64(value)) => Ok(*value),
            _ => misused(),
        }
    }

    pub fn float(&self) -> Result<f64> {
        match self.constant()?.kind {
            Some(Kind::Float64(value)) => Ok(value),
            Some(Kind::Float32(value)) => Ok(value.into()),
            _ => self.integer().map(|value| value as f64),
        }
    }

    pub fn constant(&self) -> Result<Boxed> {
        match self {
            Self::Constant(constant) => Ok(constant.clone()),
            Self::Decimal(value) => Ok(Kind::Float64(*value).into()),
            _ => misused(),
        }
    }

    pub fn steps(&self) -> Result<&[Step]> {
        if let Self::Traversal(steps) = self { Ok(steps) } else { misused() }
    }

    /// A predicate, or equality with a constant.
    pub fn test(&self) -> Result<Test> {
        match self {
            Self::Predicate(test) => Ok(test.clone()),
            _ => self.constant().map(|_| Test::Leaf("eq", vec![self.clone()])),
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

impl Test {
    pub fn negated(self) -> Self {
        let each = |parts: Vec<Self>| parts.into_iter().map(Self::negated).collect();
        match self {
            Self::All(parts) => Self::Any(each(parts)),
            Self::Any(parts) => Self::All(each(parts)),
            Self::Leaf(name, values) => {
                let pair = OPPOSITES
                    .iter()
                    .find(|pair| pair.contains(&name))
                    .expect("each predicate has an opposite");
                Self::Leaf(pair[usize::from(pair[0] == name)], values)
            }
        }
    }

    pub fn leaves(&self) -> Vec<(&'static str, &[Term])> {
        match self {
            Self::Leaf(name, values) => vec![(name, values)],
            Self::All(parts) | Self::Any(parts) => parts.iter().flat_map(Self::leaves).collect(),
        }
    }
}

impl Step {
    pub fn modulators(&self, name: &str) -> impl DoubleEndedIterator<Item = &Self> {
        self.modulators.iter().filter(move |own| own.name == name)
    }

    /// The argument of the `by()` whose turn it is.
    pub fn by(&self, turn: usize) -> Option<&Term> {
        let count = self.modulators("by").count();
        self.modulators("by").nth(turn.checked_rem(count)?)?.arguments.first()
    }

    pub fn is_like(&self) -> bool {
        self.name == "call"
            && self
                .arguments
                .first()
                .is_some_and(|name| name.text().is_ok_and(|own| own == "outrigger.like"))
    }

    pub fn is_local(&self) -> bool {
        matches!(self.arguments.first(), Some(Term::Symbol("local")))
    }

    /// The arguments after a leading `local` or `global`.
    pub fn unscoped(&self) -> &[Term] {
        let is_scoped = matches!(self.arguments.first(), Some(Term::Symbol("local" | "global")));
        &self.arguments[is_scoped.into()..]
    }

    pub fn children(&self) -> impl Iterator<Item = &[Self]> {
        let own = self.modulators.iter().flat_map(|modulator| &modulator.arguments);
        self.arguments.iter().chain(own).filter_map(|term| term.steps().ok())
    }

    /// Whether it reduces, sorts or limits the traversers that it is given together.
    pub fn holds_traversers(&self) -> bool {
        match self.name.as_str() {
            "group" | "groupCount" => self.arguments.is_empty(),
            "count" | "sum" | "mean" | "min" | "max" | "fold" | "dedup" | "order" | "limit"
            | "range" | "skip" | "tail" | "sample" | "cap" => !self.is_local(),
            _ => false,
        }
    }
}

/// Whether a step at any depth passes `test`.
pub fn any_within(steps: &[Step], test: &impl Fn(&Step) -> bool) -> bool {
    steps.iter().any(|step| test(step) || step.children().any(|child| any_within(child, test)))
}

/// Whether what the steps give for one traverser is independent of the others.
pub fn is_stateless(steps: &[Step]) -> bool {
    steps.iter().all(|step| {
        let branches = match step.name.as_str() {
            "union" | "repeat" => &step.arguments,
            "choose" => step.arguments.get(1..).unwrap_or_default(),
            _ => &[],
        };
        let options = step.modulators("option").filter_map(|option| option.arguments.last());
        !step.holds_traversers()
            && !step.is_like()
            && branches
                .iter()
                .chain(options)
                .filter_map(|branch| branch.steps().ok())
                .all(is_stateless)
    })
}
