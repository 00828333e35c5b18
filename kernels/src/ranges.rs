//! Sets of keys, which is what every predicate on a column becomes. Each set has exactly one
//! representation, so equal sets compare equal.

use std::ops::RangeInclusive;

/// A set of keys, as ascending `[first, last]` pairs that neither overlap nor touch.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Ranges(Vec<[u64; 2]>);

impl Ranges {
    /// The pairs.
    pub fn pairs(&self) -> &[[u64; 2]] {
        &self.0
    }

    /// Whether `key` is in the set.
    #[inline]
    pub fn contains(&self, key: u64) -> bool {
        let next = self.0.partition_point(|&[_, last]| last < key);
        self.0.get(next).is_some_and(|&[first, _]| first <= key)
    }

    /// The keys that are not in the set.
    pub fn complement(&self) -> Self {
        let mut gaps = Vec::with_capacity(self.0.len() + 1);
        let mut next = Some(0);
        for &[first, last] in &self.0 {
            gaps.extend(next.filter(|&next| next < first).map(|next| [next, first - 1]));
            next = last.checked_add(1);
        }
        gaps.extend(next.map(|next| [next, u64::MAX]));
        Self(gaps)
    }

    /// The keys in any of `sets`.
    pub fn union(sets: impl IntoIterator<Item = Self>) -> Self {
        sets.into_iter().flat_map(|set| set.0).map(|[first, last]| first..=last).collect()
    }

    /// The keys in both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        Self::union([self.complement(), other.complement()]).complement()
    }
}

impl From<RangeInclusive<u64>> for Ranges {
    fn from(range: RangeInclusive<u64>) -> Self {
        Self::from_iter([range])
    }
}

impl FromIterator<RangeInclusive<u64>> for Ranges {
    fn from_iter<I: IntoIterator<Item = RangeInclusive<u64>>>(ranges: I) -> Self {
        let filled = ranges.into_iter().filter(|range| !range.is_empty());
        let mut pairs: Vec<_> = filled.map(|range| [*range.start(), *range.end()]).collect();
        pairs.sort_unstable();
        pairs.dedup_by(|next, kept| {
            let joins = next[0] <= kept[1].saturating_add(1);
            if joins {
                kept[1] = kept[1].max(next[1]);
            }
            joins
        });
        Self(pairs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn set_operations() {
        let set = Ranges::from_iter([5..=6, 0..=1, 2..=3, 9..=u64::MAX, 10..=11]);
        assert_eq!(set.pairs(), [[0, 3], [5, 6], [9, u64::MAX]]);
        assert_eq!(set.complement().pairs(), [[4, 4], [7, 8]]);
        assert_eq!(set.complement().complement(), set);
        assert_eq!(set.intersection(&(3..=9).into()).pairs(), [[3, 3], [5, 6], [9, 9]]);
        assert_eq!([3, 4, u64::MAX].map(|key| set.contains(key)), [true, false, true]);
    }
}
