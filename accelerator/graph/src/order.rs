//! The order of distinct values whose codes are for life.
//!
//! The first codes are *sorted*: each is its value's rank among those. A value that is added later gets the
//! next code, and unless it is the greatest, it is *recent*. A small table says where the recent values
//! belong, until a merge codes them all by rank again.

use std::cmp::Ordering;
use std::sync::{Arc, OnceLock};

use outrigger_kernels::{Array, Budget, Reservation, Result, Scratch};

/// The order of the values of a dictionary, by their codes.
#[derive(Clone, Debug)]
pub struct Order {
    sorted: usize,
    recent: Option<Arc<Recent>>,
}

#[derive(Debug)]
struct Recent {
    /// In the order of their values.
    codes: Scratch<u32>,
    /// For each, from the least code on: how many sorted values are less.
    gaps: Array<u32>,
    interleaving: OnceLock<Interleaving>,
    _interleaving_charge: Reservation,
}

/// Sort keys for codes of which some are recent. Those of the sorted codes are spread out, and the recent
/// ones lie between them.
#[derive(Debug)]
pub struct Interleaving {
    /// The first recent code.
    pub first: u64,
    /// The sort key of a sorted code is this times one more than the code.
    pub scale: u64,
    /// The sort key of each recent code.
    pub recent: Vec<u64>,
    /// No sort key is greater.
    pub max_key: u64,
}

/// What [`Order::admit`] makes of some values.
pub(crate) struct Admission {
    /// The code of each.
    pub codes: Scratch<u32>,
    /// The indices of those that were new, in the order of their codes.
    pub added: Scratch<u32>,
    pub order: Order,
}

impl Order {
    /// Of `len` values that are coded by rank.
    pub(crate) fn ranks(len: usize) -> Self {
        Self { sorted: len, recent: None }
    }

    /// How many of the first codes ascend as their values do. It is 0 only if there are no values.
    pub fn sorted(&self) -> usize {
        self.sorted
    }

    /// The other codes, in the order of their values.
    pub fn recent(&self) -> &[u32] {
        self.recent.as_ref().map_or(&[], |recent| &recent.codes)
    }

    /// How many values there are.
    pub fn count(&self) -> usize {
        self.sorted + self.recent().len()
    }

    /// `None` if the codes are their own sort keys.
    #[inline]
    pub fn interleaving(&self) -> Option<&Interleaving> {
        let recent = self.recent.as_ref()?;
        Some(recent.interleaving.get_or_init(|| self.interleave()))
    }

    fn interleave(&self) -> Interleaving {
        let by_gap = || self.recent().chunk_by(|&a, &b| self.gap(a) == self.gap(b));
        // After the last sorted value there is room for any number.
        let between = by_gap().filter(|codes| self.gap(codes[0]) < self.sorted);
        let scale = between.map(<[u32]>::len).max().unwrap_or(0) as u64 + 1;
        let mut recent = vec![0; self.recent().len()];
        for codes in by_gap() {
            let keys = self.gap(codes[0]) as u64 * scale + 1..;
            codes
                .iter()
                .zip(keys)
                .for_each(|(&code, key)| recent[code as usize - self.sorted] = key);
        }
        let first = self.sorted as u64;
        Interleaving { first, scale, max_key: first * scale + recent.len() as u64, recent }
    }

    fn gap(&self, code: u32) -> usize {
        self.recent.as_ref().map_or(0, |recent| recent.gaps[code as usize - self.sorted] as usize)
    }

    /// Every code, in the order of the values.
    pub(crate) fn codes(&self) -> impl Iterator<Item = usize> {
        let mut sorted = 0..self.sorted;
        let mut recent = self.recent().iter().peekable();
        std::iter::from_fn(move || match recent.next_if(|&&code| self.gap(code) <= sorted.start) {
            Some(&code) => Some(code as usize),
            None => sorted.next(),
        })
    }

    /// The code of a value, or else how many sorted values are less. `compare` orders a code's value against it.
    pub(crate) fn search(
        &self,
        compare: impl Fn(usize) -> Ordering,
    ) -> std::result::Result<usize, usize> {
        let gap = match bisect(0, self.sorted, &compare) {
            Ok(code) => return Ok(code),
            Err(gap) => gap,
        };
        let order = |&code: &u32| self.gap(code).cmp(&gap).then_with(|| compare(code as usize));
        self.recent().binary_search_by(order).map(|at| self.recent()[at] as usize).map_err(|_| gap)
    }

    /// Codes `count` distinct values, which `offered` gives. Those that are new get the next codes, in turn.
    /// `held` gives the value of a code.
    pub(crate) fn admit<T: Copy>(
        &self,
        budget: &Budget,
        held: impl Fn(usize) -> T,
        count: usize,
        offered: impl Fn(usize) -> T,
        compare: impl Fn(T, T) -> Ordering,
    ) -> Result<Admission> {
        let len = self.count();
        let mut codes = Scratch::with_capacity(budget, count)?;
        let mut added = Scratch::new(budget);
        let mut gaps = Scratch::new(budget);
        for index in 0..count {
            let value = offered(index);
            match self.search(|code| compare(held(code), value)) {
                Ok(code) => codes.push(code as u32)?,
                Err(gap) => {
                    codes.push((len + added.len()) as u32)?;
                    added.push(index as u32)?;
                    gaps.push(gap as u32)?;
                }
            }
        }
        let value = |code: usize| match code.checked_sub(len) {
            Some(new) => offered(added[new] as usize),
            None => held(code),
        };
        let order = self.extended(budget, &mut gaps, |a, b| compare(value(a), value(b)))?;
        Ok(Admission { codes, added, order })
    }

    /// With a new code for each of `gaps`.
    fn extended(
        &self,
        budget: &Budget,
        gaps: &mut [u32],
        compare: impl Fn(usize, usize) -> Ordering,
    ) -> Result<Self> {
        let len = self.count();
        let end = len + gaps.len();
        let mut sorted = self.sorted;
        if self.recent.is_none() {
            let ascends = |&code: &usize| code == 0 || compare(code - 1, code).is_lt();
            sorted += (len..end).take_while(ascends).count();
        }
        let first = len.max(sorted);
        if first == end {
            return Ok(Self { sorted, recent: self.recent.clone() });
        }
        let gaps = &mut gaps[first - len..];
        for (gap, code) in gaps.iter_mut().zip(first..).filter(|it| *it.0 as usize == self.sorted) {
            let (Ok(less) | Err(less)) = bisect(self.sorted, sorted, |other| compare(other, code));
            *gap = less as u32;
        }
        let gaps = match &self.recent {
            Some(recent) => recent.gaps.appended(budget, gaps)?,
            None => Scratch::collect(budget, gaps.iter().copied())?.freeze(),
        };

        let gap = |code: u32| gaps[code as usize - sorted];
        let order =
            |a: u32, b: u32| gap(a).cmp(&gap(b)).then_with(|| compare(a as usize, b as usize));
        let mut added = Scratch::collect(budget, first as u32..end as u32)?;
        added.sort_unstable_by(|&a, &b| order(a, b));
        let mut codes = Scratch::with_capacity(budget, gaps.len())?;
        let mut rest = self.recent();
        for &code in added.iter() {
            let less;
            (less, rest) = rest.split_at(rest.partition_point(|&other| order(other, code).is_lt()));
            codes.extend(less.iter().copied())?;
            codes.push(code)?;
        }
        codes.extend(rest.iter().copied())?;
        let _interleaving_charge = budget.reserve(codes.len() * size_of::<u64>())?;
        let recent = Recent { codes, gaps, interleaving: OnceLock::new(), _interleaving_charge };
        Ok(Self { sorted, recent: Some(recent.into()) })
    }
}

impl Interleaving {
    /// The sort key of a code, as [`Backend::interleave`](outrigger_kernels::Backend::interleave) gives it.
    #[inline]
    pub fn key(&self, code: u64) -> u64 {
        match code.checked_sub(self.first) {
            None => (code + 1) * self.scale,
            Some(at) => self.recent.get(at as usize).copied().unwrap_or(0),
        }
    }
}

/// As `binary_search_by`, of the numbers from `low` to before `high`.
pub(crate) fn bisect(
    mut low: usize,
    mut high: usize,
    compare: impl Fn(usize) -> Ordering,
) -> std::result::Result<usize, usize> {
    while low < high {
        let middle = low.midpoint(high);
        match compare(middle) {
            Ordering::Less => low = middle + 1,
            Ordering::Equal => return Ok(middle),
            Ordering::Greater => high = middle,
        }
    }
    Err(low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_keep_their_codes_and_their_order_however_they_come() {
        let budget = Budget::new("test", usize::MAX);
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut values = Vec::<u32>::new();
            let mut order = Order::ranks(0);
            for round in 0..12 {
                let least = if round < seed % 4 { 40 * round as u32 } else { 0 };
                let mut offered =
                    Vec::from_iter((least..least + 40).filter(|_| random.u8(..8) == 0));
                if random.bool() {
                    random.shuffle(&mut offered);
                }
                let admission = order
                    .admit(
                        &budget,
                        |code| values[code],
                        offered.len(),
                        |at| offered[at],
                        |a, b| a.cmp(&b),
                    )
                    .unwrap();
                values.extend(admission.added.iter().map(|&at| offered[at as usize]));
                order = admission.order;
                assert!(admission.codes.iter().map(|&code| values[code as usize]).eq(offered));

                let codes = Vec::from_iter(order.codes());
                assert_eq!(codes.len(), values.len());
                assert!(codes.is_sorted_by(|&a, &b| values[a] < values[b]), "seed {seed}");
                if let Some(interleaving) = order.interleaving() {
                    let keys = codes.iter().map(|&code| interleaving.key(code as u64));
                    assert!(keys.chain([interleaving.max_key + 1]).is_sorted_by(|a, b| a < b));
                }
            }
        }
    }

    #[test]
    fn values_that_ascend_are_not_recent() {
        let budget = Budget::new("test", usize::MAX);
        let admission =
            Order::ranks(3).admit(&budget, |code| code, 2, |at| 7 + at, |a, b| a.cmp(&b));
        assert_eq!(admission.unwrap().order.sorted(), 5);
    }
}
