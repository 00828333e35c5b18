//! Traversers as columns: what operators pass to each other.
//!
//! A batch has *positions*, and every column has a word at each. A position is dead if its bulk is 0, or if
//! it fails a filter that is attached and not yet applied. A *compact* batch has no dead position. A *bare*
//! one has only objects: no bulks, origins or history. Keys are *aligned* with a batch if they are indexed
//! by its positions, and not by the rows of its domain.

use std::ops::Range;
use std::sync::Arc;

use outrigger_graph::{Codec, Column, ColumnBuilder, Value};
use outrigger_kernels::{
    Backend, Buffer, Combine, Error, Groups, Ids, Keys, Ranges, Reduction, Result, Selection, Term,
    Tested, Zip, float_key,
};
use outrigger_object::Object;
use outrigger_plan::Slot;
use outrigger_proto::{Element, ValueType};

use crate::context::Context;
use crate::objects::Objects;

/// What the row numbers of a batch refer to.
#[derive(Clone)]
pub enum Domain<B: Backend> {
    Elements(Element),
    Values(Column<B>),
    Objects(Arc<Objects>),
}

impl<B: Backend> Domain<B> {
    pub fn element(&self) -> Result<Element> {
        match self {
            Self::Elements(element) => Ok(*element),
            _ => Err(Error::invalid("a step that needs elements got something else")),
        }
    }

    pub fn values(&self) -> Result<&Column<B>> {
        match self {
            Self::Values(column) => Ok(column),
            _ => Err(Error::invalid("a step that needs values got something else")),
        }
    }

    pub fn expect(&self, element: Element) -> Result<()> {
        if self.element()? != element {
            return Err(Error::invalid(format!("a step needs elements of kind {element:?}")));
        }
        Ok(())
    }

    /// Whether only the objects themselves tell their types.
    pub fn may_mix_types(&self) -> bool {
        match self {
            Self::Elements(_) => false,
            Self::Values(column) => {
                matches!(column.codec.value_type, ValueType::Mixed | ValueType::Null)
            }
            Self::Objects(_) => true,
        }
    }

    pub fn is_same(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Elements(a), Self::Elements(b)) => a == b,
            (Self::Values(a), Self::Values(b)) => Arc::ptr_eq(&a.codec, &b.codec),
            (Self::Objects(a), Self::Objects(b)) => Arc::ptr_eq(a, b),
            _ => false,
        }
    }
}

/// One saved object for each position of a batch.
#[derive(Clone)]
pub struct Entry<B: Backend> {
    pub slot: Slot,
    pub domain: Domain<B>,
    pub ids: B::Buffer<u32>,
}

impl<B: Backend> Entry<B> {
    /// Traversers at the saved objects, with no bulks or history.
    pub fn batch(&self) -> Batch<B> {
        Batch::new(self.domain.clone(), Ids::List(self.ids.clone()))
    }
}

/// Traversers, in order, as columns.
#[derive(Clone)]
pub struct Batch<B: Backend> {
    pub domain: Domain<B>,
    /// Filters wait here until a stage can apply them as it works, or calls [`Self::compact`].
    pub rows: Selection<B>,
    /// The row of the input that each traverser descends from, when the host needs to know. In a
    /// child traversal, its scope: the position of its parent.
    pub origins: Option<B::Buffer<u32>>,
    /// Oldest first.
    pub history: Vec<Entry<B>>,
    /// Whether no two traversers are known to be of the same scope.
    pub scopes_distinct: bool,
    /// Whether some bulks may be zero, as in a dense frontier.
    pub holes: bool,
    /// Whether no two traversers are known to be at the same element or value.
    pub distinct: bool,
}

impl<B: Backend> Batch<B> {
    pub fn new(domain: Domain<B>, ids: Ids<B>) -> Self {
        Self {
            domain,
            rows: ids.into(),
            origins: None,
            history: Vec::new(),
            scopes_distinct: false,
            holes: false,
            distinct: false,
        }
    }

    /// Different elements, once each.
    pub fn set(element: Element, ids: Ids<B>) -> Self {
        Self { distinct: true, ..Self::new(Domain::Elements(element), ids) }
    }

    /// One traverser, holding the value of `key`.
    pub fn single(context: &Context<B>, codec: Codec, key: u64) -> Result<Self> {
        let column =
            Column { keys: Keys::Wide(context.backend.upload(&[key])?), codec: Arc::new(codec) };
        Ok(Self { distinct: true, ..Self::new(Domain::Values(column), Ids::Range(0..1)) })
    }

    /// One traverser at `object`, which is boxed only if no column can hold it.
    pub fn of_value(context: &Context<B>, object: Object) -> Result<Self> {
        let Some((value, value_type)) = object.typed_value() else {
            return Self::of_objects(context, vec![object]);
        };
        match value {
            Value::Integer(value) => Self::single(
                context,
                Codec { value_type, base: value as u64, ..Codec::counts(0) },
                0,
            ),
            Value::Float(value) => {
                let key = float_key::encode(value);
                Self::single(context, Codec { value_type, ..Codec::counts(key) }, key)
            }
            _ => {
                let mut column = ColumnBuilder::new(&context.budget, value_type);
                column.push(Some(value))?;
                Ok(Self::new(Domain::Values(context.upload(column.finish()?)?), Ids::Range(0..1)))
            }
        }
    }

    /// Positions, live or not.
    pub fn len(&self) -> usize {
        self.rows.ids.len()
    }

    pub fn total_bulk(&self, context: &Context<B>) -> Result<u64> {
        Ok(context.backend.reduce(&self.rows, &Reduction::Count)?.bulk)
    }

    /// Adds a filter. One that confines consecutive rows to a range just shortens the batch.
    pub fn filter(mut self, term: Term<B>) -> Self {
        if let (Tested::Row, Ids::Range(ids)) = (&term.tested, &self.rows.ids) {
            let position = |row: u64| {
                (row.clamp(ids.start.into(), ids.end.into()) - u64::from(ids.start)) as usize
            };
            let pairs = term.ranges.pairs();
            let first = pairs.first().map_or(0, |&[first, _]| position(first));
            let end = pairs.last().map_or(0, |&[_, last]| position(last.saturating_add(1)));
            self = self.slice(first..end);
            if pairs.len() <= 1 {
                return self;
            }
        }
        self.rows.terms.push(term);
        self
    }

    /// Only the live traversers, with no filter left to apply.
    pub fn compact(mut self, context: &Context<B>) -> Result<Self> {
        if self.rows.terms.is_empty() && !self.holes {
            return Ok(self);
        }
        let live = context.backend.select(&self.rows)?;
        self.holes = false;
        self.rows.terms = Vec::new();
        if live.len() == self.len() { Ok(self) } else { self.take(context, &live) }
    }

    pub fn slice(&self, positions: Range<usize>) -> Self {
        let rows = Selection {
            ids: self.rows.ids.slice(positions.clone()),
            bulks: self.rows.bulks.as_ref().map(|bulks| bulks.slice(positions.clone())),
            terms: self.rows.terms.clone(),
        };
        let origins = self.origins.as_ref().map(|origins| origins.slice(positions.clone()));
        let history = self
            .history
            .iter()
            .map(|entry| Entry { ids: entry.ids.slice(positions.clone()), ..entry.clone() })
            .collect();
        Self { domain: self.domain.clone(), rows, origins, history, ..*self }
    }

    /// The traversers at `positions`, none of which repeats.
    pub fn take(&self, context: &Context<B>, positions: &B::Buffer<u32>) -> Result<Self> {
        let ids = match &self.rows.ids {
            Ids::Range(range) if range.start == 0 => positions.clone(),
            ids => context.backend.gather(&context.list(ids)?, positions)?,
        };
        let taken = self.descend(context, positions, self.domain.clone(), ids)?;
        Ok(Self { distinct: self.distinct, scopes_distinct: self.scopes_distinct, ..taken })
    }

    /// The traversers of a compact batch whose aligned `keys` are in `ranges`.
    pub fn keep_where(self, context: &Context<B>, keys: Keys<B>, ranges: Ranges) -> Result<Self> {
        let terms = vec![Term::on_keys(keys, ranges)];
        let kept = context.backend.select(&Selection {
            ids: Ids::Range(0..self.len() as u32),
            bulks: None,
            terms,
        })?;
        if kept.len() == self.len() { Ok(self) } else { self.take(context, &kept) }
    }

    pub fn scopes(&self) -> Result<&B::Buffer<u32>> {
        self.origins.as_ref().ok_or_else(|| Error::invalid("a step cannot be in a child traversal"))
    }

    /// New traversers at `ids`, each with the bulk and the history of its parent position here.
    pub fn descend(
        &self,
        context: &Context<B>,
        parents: &B::Buffer<u32>,
        domain: Domain<B>,
        ids: B::Buffer<u32>,
    ) -> Result<Self> {
        let backend = &context.backend;
        let mut children = Self::new(domain, Ids::List(ids));
        children.rows.bulks =
            self.rows.bulks.as_ref().map(|bulks| backend.gather(bulks, parents)).transpose()?;
        children.origins =
            self.origins.as_ref().map(|origins| backend.gather(origins, parents)).transpose()?;
        for entry in &self.history {
            children
                .history
                .push(Entry { ids: backend.gather(&entry.ids, parents)?, ..entry.clone() });
        }
        Ok(children)
    }

    /// Moves the traverser at each position of a compact batch to the value of the key there.
    pub fn moved_to_values(self, keys: Keys<B>, codec: Codec) -> Self {
        self.moved(keys.len(), Domain::Values(Column { keys, codec: Arc::new(codec) }))
    }

    /// Likewise, to the row of its own number in `domain`, which has `len`.
    pub fn moved(mut self, len: usize, domain: Domain<B>) -> Self {
        self.rows.ids = Ids::Range(0..len as u32);
        Self { domain, distinct: false, ..self }
    }

    /// Groups the traversers of a compact batch by their element or value.
    pub fn groups(&self, context: &Context<B>) -> Result<Groups<B>> {
        let (keys, max_key) = self.keys(context)?;
        context.backend.group(&keys, max_key, self.rows.bulks.as_ref())
    }

    /// For a compact batch, a key at each position that is equal where the objects are, and a bound.
    pub fn keys(&self, context: &Context<B>) -> Result<(Keys<B>, u64)> {
        Ok(match &self.domain {
            Domain::Values(column) => {
                (context.take_keys(&column.keys, &self.rows.ids)?, column.codec.max_key)
            }
            Domain::Objects(_) => self.objects(context)?.identities(context)?,
            Domain::Elements(element) => (
                Keys::Narrow(context.list(&self.rows.ids)?),
                context.snapshot.table(*element).rows().into(),
            ),
        })
    }

    /// As [`keys`](Self::keys), and for values that [are ordered](Codec::is_ordered), in their order.
    pub fn sort_keys(&self, context: &Context<B>) -> Result<Keys<B>> {
        let backend = &context.backend;
        let (keys, _) = self.keys(context)?;
        let Domain::Values(column) = &self.domain else { return Ok(keys) };
        let Some(order) = column.codec.interleaving() else { return Ok(keys) };
        let codes = match keys {
            Keys::Narrow(codes) => codes,
            wide => backend.zip(&wide, &wide, Zip::RIGHT)?,
        };
        let table = backend.upload(&order.recent)?;
        let [first, scale] = [order.first as u32, order.scale as u32];
        Ok(if order.max_key <= u32::MAX.into() {
            Keys::Narrow(backend.interleave(&codes, first, scale, &table)?)
        } else {
            Keys::Wide(backend.interleave(&codes, first, scale, &table)?)
        })
    }

    /// By row of the table, how many traversers of a compact batch are at each element.
    pub fn visits(&self, context: &Context<B>) -> Result<B::Buffer<u64>> {
        let rows = context.snapshot.table(self.domain.element()?).rows() as usize;
        let ones = Keys::Narrow(context.backend.sequence(1, 0, self.len())?);
        context.backend.scatter(&context.list(&self.rows.ids)?, &ones, rows, Combine::Sum)
    }

    /// One traverser for each of `groups`, with the group's bulk.
    pub fn one_of_each(mut self, context: &Context<B>, groups: Groups<B>) -> Result<Self> {
        if groups.firsts.len() < self.len() {
            self.rows.bulks = None;
            self = self.take(context, &groups.firsts)?;
            self.rows.bulks = Some(groups.bulks);
        }
        Ok(Self { distinct: true, ..self })
    }

    /// Joins equal traversers at the place of the first, whose history the result keeps.
    pub fn merge(self, context: &Context<B>) -> Result<Self> {
        if self.distinct {
            return Ok(self);
        }
        let batch = self.compact(context)?;
        let groups = batch.groups(context)?;
        batch.one_of_each(context, groups)
    }

    /// Sets every bulk to 1.
    pub fn without_bulks(mut self, context: &Context<B>) -> Result<Self> {
        if self.holes {
            self = self.compact(context)?;
        }
        self.rows.bulks = None;
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{context, show, vertices};

    #[test]
    fn a_filter_to_one_range_shortens_the_batch_and_any_other_waits() {
        let context = context();
        let filtered = |ranges: Ranges| {
            Batch::set(Element::Vertex, Ids::Range(0..4)).filter(Term::on_rows(ranges))
        };
        let middle = filtered((1..=2).into());
        assert_eq!((middle.len(), middle.rows.terms.len()), (2, 0));
        assert_eq!(show(&context, middle), "v1 v2");
        let apart = filtered([0..=0, 2..=2].into_iter().collect());
        assert_eq!((apart.len(), apart.rows.terms.len()), (3, 1));
        assert_eq!(show(&context, apart), "v0 v2");
    }

    #[test]
    fn equal_traversers_merge_at_the_place_of_the_first() {
        let context = context();
        let batch = vertices(&context, &[2, 0, 2, 3]).with_bulks(&context, &[2, 1, 3, 0]).unwrap();
        assert_eq!(show(&context, batch.merge(&context).unwrap()), "v2*5 v0");
    }
}
