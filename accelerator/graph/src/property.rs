//! The values that the elements of a table have under one key.
//!
//! A *dense* property has a key for every row, as ids and labels have. A *listed* one has only its values,
//! and the row of each. So a key that few elements have costs memory for those alone, and an element can
//! have several values. Either way a value's *position* is its index in the column of values.
//!
//! After deltas, the column may have keys that are no row's values. [`Cells`] passes over those.

use std::ops::Range;
use std::sync::Arc;

use outrigger_kernels::cpu::Cpu;
use outrigger_kernels::{Budget, Error, NO_VALUE, Owners, Ranges, Result, Scratch, Term, Tested};
use outrigger_proto::ValueType;

use crate::column::with_room;
use crate::memos::Memos;
use crate::merge::Wear;
use crate::splice::Stale;
use crate::{Column, Table, Value};

/// A listed value takes up to 8 bytes more than a dense one, and is slower to find from its row.
const ROWS_PER_SPARSE_VALUE: usize = 8;

/// Whether so many values, in a table of `len` rows, are to be listed.
pub(crate) fn is_sparse(values: usize, len: usize) -> bool {
    values * ROWS_PER_SPARSE_VALUE < len
}

/// One key of a table.
#[derive(Clone)]
pub struct Property {
    /// By position.
    pub values: Column,
    /// `None` if it is dense.
    pub(crate) owners: Option<Arc<Owners>>,
    /// The ids and the meta-properties of vertex properties, by position.
    pub(crate) details: Option<Arc<Table>>,
    /// Of its table, if it is dense.
    pub(crate) stale: Option<Stale>,
    /// How many values it has.
    pub(crate) count: usize,
    pub(crate) layout: Layout,
    pub(crate) wear: Wear,
    pub(crate) memos: Memos,
}

/// The layout that a property keeps to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Layout {
    /// Whichever suits its values.
    Any,
    /// That of ids.
    Dense,
    /// That of a key which has had several values in a row, since going back to a list takes a pass.
    Listed,
}

/// Any column of a table: the ids, the labels or a property.
#[derive(Clone, Copy)]
pub struct Cells<'a> {
    /// By position.
    pub values: &'a Column,
    /// The row of each position; `None` if they are the same.
    pub owners: Option<&'a Arc<Owners>>,
    pub(crate) stale: Option<&'a Stale>,
}

impl From<Column> for Property {
    fn from(values: Column) -> Self {
        Self {
            count: values.count(),
            values,
            owners: None,
            details: None,
            stale: None,
            layout: Layout::Any,
            wear: Wear::default(),
            memos: Memos::default(),
        }
    }
}

impl<'a> From<&'a Column> for Cells<'a> {
    fn from(values: &'a Column) -> Self {
        Self { values, owners: None, stale: None }
    }
}

impl<'a> Cells<'a> {
    /// Those of a row's values, in the element's own order.
    #[inline]
    pub fn positions(self, row: u32) -> Range<usize> {
        match self.owners {
            Some(owners) => owners.values_of(row),
            None => row as usize..row as usize + usize::from(self.has_value(row as usize)),
        }
    }

    /// Whether a position has a value of its row.
    #[inline]
    pub(crate) fn has_value(self, position: usize) -> bool {
        match self.owners {
            Some(owners) => owners.values_of(self.row_of(position)).contains(&position),
            None => self.values.key(position).is_some() && !self.is_stale(position as u32),
        }
    }

    #[inline]
    pub(crate) fn is_stale(self, row: u32) -> bool {
        self.stale.is_some_and(|stale| stale.contains(row))
    }

    /// The position and the row of every value, in order of row.
    pub fn entries(self) -> impl Iterator<Item = (usize, u32)> {
        let listed = self.owners.into_iter().flat_map(|owners| owners.stretches()).flatten();
        let rows = 0..if self.owners.is_some() { 0 } else { self.values.keys.len() };
        listed
            .chain(rows.filter(move |&at| self.has_value(at)))
            .map(move |at| (at, self.row_of(at)))
    }

    /// The row of a position.
    #[inline]
    pub fn row_of(self, position: usize) -> u32 {
        self.owners.map_or(position as u32, |owners| owners.rows()[position])
    }

    /// Whether some row has several values.
    pub fn is_multi_valued(self) -> bool {
        self.owners.is_some_and(|owners| owners.has_repeats())
    }

    /// Passes the rows that have a value whose key is in `keys`, or if `negated`, the others. A free edge row may
    /// pass or not.
    pub fn term(self, keys: Ranges, negated: bool) -> Term<Cpu> {
        let column = self.values.keys.clone();
        let keys = keys.intersection(&self.values.codec.present());
        match self.owners.cloned() {
            None => Term::on_keys(column, if negated { keys.complement() } else { keys }),
            Some(owners) => {
                Term { tested: Tested::Any { keys: column, owners, negated }, ranges: keys.into() }
            }
        }
    }
}

impl Property {
    pub(crate) fn listed(values: Column, owners: Owners) -> Self {
        Self { owners: Some(owners.into()), ..values.into() }
    }

    pub(crate) fn of_ids(ids: Column) -> Self {
        Self { layout: Layout::Dense, ..ids.into() }
    }

    /// Its values and their rows.
    #[inline]
    pub fn cells(&self) -> Cells<'_> {
        Cells { values: &self.values, owners: self.owners.as_ref(), stale: self.stale.as_ref() }
    }

    /// The ids and the meta-properties of its values, by position, if a host has sent any.
    pub fn details(&self) -> Option<&Table> {
        self.details.as_deref()
    }

    /// `details` has a row for each value, in order.
    pub fn with_details(self, budget: &Budget, details: Table) -> Result<Self> {
        let mut rows =
            Scratch::collect(budget, std::iter::repeat_n(NO_VALUE, self.values.keys.len()))?;
        let mut count = 0;
        for (position, _) in self.cells().entries() {
            rows[position] = count;
            count += 1;
        }
        if count != details.rows() {
            return Err(Error::invalid("a key's vertex properties do not match its values"));
        }
        let details =
            if count as usize == rows.len() { details } else { details.gather(budget, &rows)? };
        Ok(Self { details: Some(details.into()), ..self })
    }

    /// A row's values with their types, in the element's own order.
    pub fn values_of(&self, row: u32) -> impl ExactSizeIterator<Item = (Value<'_>, ValueType)> {
        let codec = &self.values.codec;
        let keys = self.cells().positions(row).map(|position| self.values.raw_key(position));
        keys.map(|key| (codec.value(key), codec.type_of(key)))
    }

    /// The number of a row that holds an element; NaN if it has anything else, nothing, or several values.
    #[inline]
    pub fn number(&self, row: u32) -> f64 {
        let Some(owners) = &self.owners else { return self.values.number(row as usize) };
        match owners.values_of(row) {
            sole if sole.len() == 1 => self.values.number(sole.start),
            _ => f64::NAN,
        }
    }

    /// A key for each of the table's `len` rows. Declines if some row has several values.
    pub fn dense(&self, budget: &Budget, len: usize) -> Result<Column> {
        if self.cells().is_multi_valued() {
            return Err(Error::Declined("an element has several values of one key".into()));
        }
        Ok(self.to_dense(budget, len)?.values)
    }

    /// For a table of these rows, none of which is a free edge row, in this order. [`NO_VALUE`] stands for a row that has no value.
    pub fn gather(self, budget: &Budget, rows: &[u32]) -> Result<Self> {
        let Some(owners) = &self.owners else { return self.at(budget, rows, None) };
        let mut positions = Scratch::new(budget);
        let mut new_rows = Scratch::new(budget);
        for (&row, new_row) in rows.iter().zip(0..) {
            let values = owners.values_of(row);
            new_rows.extend(std::iter::repeat_n(new_row, values.len()))?;
            positions.extend(values.map(|position| position as u32))?;
        }
        self.at(budget, &positions, Some(&new_rows))
    }

    /// Whether it is to be listed, in a table of `len` rows.
    pub(crate) fn suits_a_list(&self, len: usize) -> bool {
        self.layout != Layout::Dense
            && (is_sparse(self.count, len) || self.cells().is_multi_valued())
    }

    /// Those of its values, in order of row.
    pub(crate) fn positions(&self, budget: &Budget) -> Result<Scratch<u32>> {
        let mut positions = Scratch::with_capacity(budget, self.count)?;
        self.cells().entries().try_for_each(|(position, _)| positions.push(position as u32))?;
        Ok(positions)
    }

    /// With no dead position and no moved row.
    pub(crate) fn to_listed(&self, budget: &Budget) -> Result<Self> {
        let positions = self.positions(budget)?;
        let rows = positions.iter().map(|&position| self.cells().row_of(position as usize));
        self.at(budget, &positions, Some(&Scratch::collect(budget, rows)?))
    }

    /// With no stale key. No row may have several values.
    pub(crate) fn to_dense(&self, budget: &Budget, len: usize) -> Result<Self> {
        if self.owners.is_none() && self.stale.is_none() {
            return Ok(self.clone());
        }
        let mut positions = Scratch::collect(budget, std::iter::repeat_n(NO_VALUE, len))?;
        self.cells().entries().for_each(|(at, row)| positions[row as usize] = at as u32);
        self.at(budget, &positions, None)
    }

    /// The values at `positions`, for `rows`, or with none, each for the row of its new position.
    pub(crate) fn at(
        &self,
        budget: &Budget,
        positions: &[u32],
        rows: Option<&[u32]>,
    ) -> Result<Self> {
        let owners = |rows: &[u32]| {
            Owners::new(budget, with_room(budget, rows.iter().copied())?.freeze()).map(Arc::new)
        };
        let details = self.details().map(|table| table.clone().gather(budget, positions));
        Ok(Self {
            owners: rows.map(owners).transpose()?,
            details: details.transpose()?.map(Arc::new),
            layout: self.layout,
            wear: Wear { released: self.wear.released, ..Wear::default() },
            ..self.values.clone().gather(budget, positions)?.into()
        })
    }

    pub(crate) fn bytes(&self) -> usize {
        let owners = self.owners.as_ref().map_or(0, |owners| owners.bytes());
        self.values.bytes() + owners + self.details().map_or(0, Table::bytes)
    }
}
