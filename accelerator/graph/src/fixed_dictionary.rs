//! The distinct values of a fixed type, where they are too wide for offsets or their qualifiers differ.

use outrigger_kernels::{Array, Budget, Result, Scratch};
use outrigger_proto::ValueType;

use crate::column::with_room;
use crate::fixed::FixedBits;
use crate::order::{Admission, bisect};
use crate::{Fixed, Order};

/// Distinct values of one fixed type. Each keeps its code as others are appended.
pub struct FixedDictionary {
    pub(crate) value_type: ValueType,
    pub(crate) values: Array<FixedBits>,
    pub(crate) order: Order,
    /// Whether two tie in a sort, as 1.0 and 1.00 do.
    pub(crate) has_ties: bool,
}

impl FixedDictionary {
    /// `values` are distinct, and in the order of their keys.
    pub(crate) fn of_sorted(value_type: ValueType, values: Array<FixedBits>) -> Self {
        let tie = |pair: &[FixedBits]| pair[0].typed(value_type).order(pair[1].typed(value_type));
        let has_ties =
            value_type == ValueType::BigDecimal && values.windows(2).any(|pair| tie(pair).is_eq());
        Self { value_type, order: Order::ranks(values.len()), values, has_ties }
    }

    /// Likewise, with room for more.
    pub(crate) fn collect(
        budget: &Budget,
        value_type: ValueType,
        values: impl ExactSizeIterator<Item = Fixed>,
    ) -> Result<Self> {
        Ok(Self::of_sorted(value_type, with_room(budget, values.map(Fixed::bits))?.freeze()))
    }

    #[inline]
    pub(crate) fn get(&self, code: usize) -> Fixed {
        self.values[code].typed(self.value_type)
    }

    pub(crate) fn find(&self, value: Fixed) -> Option<usize> {
        self.order.search(|code| self.get(code).key_order(value)).ok()
    }

    /// The next version, which has the `count` distinct values that `offered` gives; and the code of each.
    pub(crate) fn admit(
        &self,
        budget: &Budget,
        count: usize,
        offered: impl Fn(usize) -> Fixed,
    ) -> Result<(Self, Scratch<u32>)> {
        let Admission { codes, added, order } =
            self.order.admit(budget, |code| self.get(code), count, &offered, Fixed::key_order)?;
        let added = Scratch::collect(budget, added.iter().map(|&at| offered(at as usize).bits()))?;
        let mut next = Self { values: self.values.appended(budget, &added)?, order, ..*self };
        if self.value_type == ValueType::BigDecimal && !self.has_ties {
            next.has_ties = (self.values.len()..next.values.len()).any(|code| next.ties(code));
        }
        Ok((next, codes))
    }

    /// Whether another value ties with that of `code`.
    fn ties(&self, code: usize) -> bool {
        let value = self.get(code);
        let recent = self.order.recent();
        let ties_among = |len: usize, code_at: &dyn Fn(usize) -> usize| {
            let order = |at: usize| self.get(code_at(at)).order(value);
            let is_tie = |at: usize| code_at(at) != code && order(at).is_eq();
            // If the search meets the value itself, any that ties with it is next to it.
            let near = |at: usize| at.saturating_sub(1)..len.min(at + 2);
            bisect(0, len, order).is_ok_and(|at| near(at).any(is_tie))
        };
        ties_among(self.order.sorted(), &|at| at)
            || ties_among(recent.len(), &|at| recent[at] as usize)
    }
}

impl std::fmt::Debug for FixedDictionary {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{} values", self.values.len())
    }
}
