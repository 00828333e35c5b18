//! The next version of a property, at a cost that follows the rows that change.
//!
//! A dense property overwrites and appends keys. So does a listed one, where a row keeps its number of values.
//! Otherwise that row's values move to the end, and leave dead positions behind for a merge.

use std::sync::Arc;

use indexmap::IndexMap;
use outrigger_kernels::{Budget, Error, NO_VALUE, Owners, Result, Scratch};

use crate::load::MAX_ROWS;
use crate::patch_column::Patched;
use crate::property::{Layout, is_sparse};
use crate::splice::{Splice, Stale};
use crate::{Property, Table};

/// `brought` is the delta's property, by the delta's rows. At least one of it and `old` is given. `stale` is of
/// the table's next version. `None` if no value is left, unless these are ids.
pub fn patch_property(
    budget: &Budget,
    splice: &Splice,
    stale: Option<&Stale>,
    old: Option<&Property>,
    brought: Option<&Property>,
) -> Result<Option<Property>> {
    let arriving = brought.map_or(0, |brought| brought.count);
    let leaving = old.map_or(0, |old| splice.rows().map(|row| old.count_of(row)).sum());
    let is_emptied = old.is_none_or(|old| old.count == leaving);
    let are_ids = old.or(brought).is_some_and(|either| either.layout == Layout::Dense);
    let replaces = |old: &Property, brought: &Property| {
        let has_other_type = old.values.codec.value_type != brought.values.codec.value_type;
        is_emptied
            && arriving > 0
            && (!are_ids || has_other_type || !is_sparse(arriving, splice.len))
    };
    Ok(Some(match (old, brought) {
        _ if is_emptied && arriving == 0 && !are_ids => return Ok(None),
        (Some(old), Some(brought)) if replaces(old, brought) => brought.placed(budget, splice)?,
        (Some(old), _) => {
            let next = old.changed(budget, splice, stale, brought)?;
            next.kept_up(budget, splice, stale, arriving + leaving)?
        }
        (None, _) => brought.expect("one of the two is given").placed(budget, splice)?,
    }))
}

impl Property {
    /// How many values a row has, which may be past the end.
    fn count_of(&self, row: u32) -> usize {
        let is_past_end = self.owners.is_none() && row as usize >= self.values.keys.len();
        if is_past_end { 0 } else { self.cells().positions(row).len() }
    }

    /// A delta's property as the whole table's, where no other value is left. Its keys serve as they are.
    fn placed(&self, budget: &Budget, splice: &Splice) -> Result<Self> {
        let entries =
            self.cells().entries().map(|(at, row)| (splice.places[row as usize], at as u32));
        if !self.suits_a_list(splice.len) {
            let mut positions =
                Scratch::collect(budget, std::iter::repeat_n(NO_VALUE, splice.len))?;
            entries.for_each(|(row, position)| positions[row as usize] = position);
            return self.at(budget, &positions, None);
        }
        let mut by_row = Scratch::with_capacity(budget, self.count)?;
        entries.map(<[u32; 2]>::from).try_for_each(|entry| by_row.push(entry))?;
        by_row.sort_unstable();
        let rows = Scratch::collect(budget, by_row.iter().map(|entry| entry[0]))?;
        let positions = Scratch::collect(budget, by_row.iter().map(|entry| entry[1]))?;
        self.at(budget, &positions, Some(&rows))
    }

    /// Makes the change and nothing more, whatever that does to its layout's fitness.
    pub(crate) fn changed(
        &self,
        budget: &Budget,
        splice: &Splice,
        stale: Option<&Stale>,
        brought: Option<&Self>,
    ) -> Result<Self> {
        match &self.owners {
            Some(owners) => self.changed_lists(budget, splice, owners, brought),
            None if brought.is_some_and(|brought| brought.cells().is_multi_valued()) => {
                self.to_listed(budget)?.changed(budget, splice, stale, brought)
            }
            None => {
                let dense = brought.map(|brought| brought.to_dense(budget, splice.places.len()));
                self.changed_positions(budget, splice, dense.transpose()?.as_ref(), None, stale)
            }
        }
    }

    fn changed_lists(
        &self,
        budget: &Budget,
        splice: &Splice,
        owners: &Arc<Owners>,
        brought: Option<&Self>,
    ) -> Result<Self> {
        let mut places = Scratch::new(budget);
        let mut dead = Scratch::new(budget);
        let mut moves = Scratch::new(budget);
        let mut len = self.values.keys.len();
        for (row, index) in splice.rows().zip(0..) {
            let is_brought = (index as usize) < splice.places.len();
            let count = brought.filter(|_| is_brought).map_or(0, |brought| brought.count_of(index));
            let mut positions = owners.values_of(row);
            if positions.len() != count {
                dead.extend(positions.map(|position| position as u32))?;
                moves.push([row, count as u32])?;
                positions = len..len + count;
                len += count;
            }
            places.extend(positions.map(|position| position as u32))?;
        }
        if len > MAX_ROWS as usize {
            return Err(Error::Declined(format!("a key has over {MAX_ROWS} values")));
        } else if places.is_empty() && moves.is_empty() {
            return Ok(self.clone());
        }
        let moved =
            if moves.is_empty() { owners.clone() } else { owners.moved(budget, &moves)?.into() };
        let has_repeats = owners.has_repeats() || moved.has_repeats();
        let compact = |brought: &Self| brought.at(budget, &brought.positions(budget)?, None);
        let brought = brought.map(compact).transpose()?;
        let splice = Splice { len, places: &places, cleared: &dead, leaves_stale: true };
        let next = self.changed_positions(budget, &splice, brought.as_ref(), Some(moved), None)?;
        Ok(Self { layout: if has_repeats { Layout::Listed } else { self.layout }, ..next })
    }

    /// `splice` is of positions, and `brought` has a position for each of its places.
    fn changed_positions(
        &self,
        budget: &Budget,
        splice: &Splice,
        brought: Option<&Self>,
        owners: Option<Arc<Owners>>,
        stale: Option<&Stale>,
    ) -> Result<Self> {
        let Patched { column, is_rekeyed } =
            self.values.patched(budget, splice, brought.map(|brought| &brought.values))?;
        let mut next = Self {
            values: column,
            owners,
            details: self.changed_details(budget, splice, brought)?,
            stale: stale.cloned(),
            count: self.count,
            layout: self.layout,
            wear: self.wear.clone(),
            memos: Default::default(),
        };
        let mut written = Scratch::new(budget);
        let mut changes = 0;
        let old_len = self.values.keys.len();
        for (position, index) in splice.rows().zip(0..) {
            let is_brought = index < splice.places.len();
            let is_held = (position as usize) < old_len && !self.cells().is_stale(position);
            let old = is_held.then(|| self.values.key(position as usize)).flatten();
            let new = is_brought.then(|| next.values.key(position as usize)).flatten();
            if old == new && !is_rekeyed {
                continue;
            }
            changes += 1;
            next.count = next.count + usize::from(new.is_some()) - usize::from(old.is_some());
            next.wear.released += old.map_or(0, |key| self.values.codec.bytes_of(key));
            next.wear.is_overwritten |=
                (position as usize) < old_len && (is_brought || !splice.leaves_stale);
            new.map_or(Ok(()), |_| written.push(position))?;
        }
        if is_rekeyed {
            next.wear.merge = None;
        } else {
            next.memos = self.memos.after(budget, next.cells(), &written, changes);
        }
        Ok(next)
    }

    fn changed_details(
        &self,
        budget: &Budget,
        splice: &Splice,
        brought: Option<&Self>,
    ) -> Result<Option<Arc<Table>>> {
        if self.details.is_none() && brought.is_none_or(|brought| brought.details.is_none()) {
            return Ok(None);
        }
        let details = |side: Option<&Self>| {
            let len = side.map_or(0, |side| side.values.keys.len() as u32);
            let none = || Arc::new(Table::of(len, None, IndexMap::new()));
            side.and_then(|side| side.details.clone()).unwrap_or_else(none)
        };
        Ok(Some(details(Some(self)).patch(budget, splice, &details(brought))?.into()))
    }
}
